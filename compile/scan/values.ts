/** What can be known of an expression without running it. */

import type { CallExpression, Node, OptionalCallExpression } from "@babel/types";
import { type Assignment, bindingOf, keyName, type ScopedNode } from "./scopes.ts";

export type Span = [start: number, end: number];

export const spanOf = (node: Node): Span => [node.start!, node.end!];

export function isCall(node: Node): node is CallExpression | OptionalCallExpression {
  return node.type === "CallExpression" || node.type === "OptionalCallExpression";
}

/** The object and the name of `a.name`, `a?.name` or `a["name"]`. */
export function memberOf(node: Node): { object: Node; name: string | undefined } | undefined {
  if (node.type !== "MemberExpression" && node.type !== "OptionalMemberExpression") {
    return undefined;
  }
  return { object: node.object, name: keyName(node.property, node.computed) };
}

/** An expression without what leaves its value as it is: `as`, `!`, `satisfies` and `(0, x)`. */
export function unwrapped(node: Node): Node {
  switch (node.type) {
    case "TSAsExpression":
    case "TSInstantiationExpression":
    case "TSNonNullExpression":
    case "TSSatisfiesExpression":
    case "TSTypeAssertion":
      return unwrapped(node.expression);
    case "SequenceExpression":
      return unwrapped(node.expressions.at(-1)!);
    default:
      return node;
  }
}

/** A variable's one value. Bundlers turn `const` into `var`, so the keyword does not decide it. */
function onlyAssignmentOf({ node, scope }: ScopedNode): Assignment | undefined {
  const assignments = node.type === "Identifier" && bindingOf(node.name, scope)?.assignments;
  return assignments && assignments.length === 1 ? assignments[0] : undefined;
}

/** How many variables are followed, as `var a = b, b = a` would have no end. */
const MOST_STEPS = 16;

/** The expression that gives a value, through any variables that only hold it. */
export function valueOf({ node, scope }: ScopedNode, steps: number = MOST_STEPS): ScopedNode {
  const here = { node: unwrapped(node), scope };
  const assignment = onlyAssignmentOf(here);
  if (!assignment?.value || assignment.keys.length > 0 || steps === 0) return here;
  return valueOf(assignment.value, steps - 1);
}

/**
 * The fixed parts of a string, between which something is computed. `"a"` gives `["a"]`,
 * `"a" + x + "b"` gives `["a", "b"]`, and `x` gives `["", ""]`.
 */
export function fixedPartsOf(wrapped: Node): string[] {
  const node = unwrapped(wrapped);
  if (node.type === "StringLiteral") return [node.value];
  if (node.type === "TemplateLiteral") return node.quasis.map(({ value }) => value.cooked ?? "");
  if (node.type !== "BinaryExpression" || node.operator !== "+") return ["", ""];
  const left = fixedPartsOf(node.left);
  const [first, ...rest] = fixedPartsOf(node.right);
  return [...left.slice(0, -1), left.at(-1)! + first, ...rest];
}

export const GLOBAL = "globalThis";
export const IMPORT_META = "import.meta";

/** Where a value comes from. For `url.URL`, with `url` all of `node:url`, it is `url` and `["URL"]`. */
export interface ValueOrigin {
  /** A specifier without its `node:`, or `GLOBAL`, or `IMPORT_META`. */
  readonly module: string;
  readonly members: string[];
}

export function isLibrary(specifier: string): boolean {
  return /^(jsr:|npm:)?(@whence\/fs|@jsr\/whence__fs)([@/]|$)/.test(specifier);
}

function wholeModule(specifier: string): ValueOrigin {
  return { module: specifier.replace(/^node:/, ""), members: [] };
}

function withMembers(
  origin: ValueOrigin | undefined,
  ...members: string[]
): ValueOrigin | undefined {
  return origin && { module: origin.module, members: [...origin.members, ...members] };
}

export function isGlobal(origin: ValueOrigin | undefined, name: string): boolean {
  return origin?.module === GLOBAL && origin.members.join(".") === name;
}

function originOfVariable(
  name: string,
  variable: ScopedNode,
  steps: number,
): ValueOrigin | undefined {
  const binding = bindingOf(name, variable.scope);
  if (!binding) return { module: GLOBAL, members: name === GLOBAL ? [] : [name] };
  const { imported } = binding;
  if (imported) {
    return withMembers(wholeModule(imported.from), ...imported.name ? [imported.name] : []);
  }
  const assignment = onlyAssignmentOf(variable);
  if (!assignment?.value || steps === 0) return undefined;
  return withMembers(originOf(assignment.value, steps - 1), ...assignment.keys);
}

function originOfResult(
  callee: ScopedNode,
  argument: Node | undefined,
  steps: number,
): ValueOrigin | undefined {
  const called = originOf(callee, steps);
  const name = called?.members.at(-1);
  if (name === "createRequire") return { module: GLOBAL, members: ["require"] };
  // `createFs` gives the library's functions again.
  if (name === "createFs") return wholeModule(called!.module);
  if (!argument) return undefined;

  const specifier = keyName(argument, true);
  if (specifier === undefined) {
    // A compiler wraps a `require` in a helper of its own, as in `__toESM(require("a"))`.
    const inner = isCall(argument) ? originOf({ ...callee, node: argument }, steps) : undefined;
    return inner?.members.length === 0 ? inner : undefined;
  }
  const loadsModule = name === "require" || name === "getBuiltinModule" || isLibrary(specifier);
  return loadsModule ? wholeModule(specifier) : undefined;
}

/** Absent for a value that the module makes itself, or that cannot be followed. */
export function originOf(
  expression: ScopedNode,
  steps: number = MOST_STEPS,
): ValueOrigin | undefined {
  const { scope } = expression;
  const node = unwrapped(expression.node);
  const member = memberOf(node);
  if (member) {
    if (member.name === undefined) return undefined;
    return withMembers(originOf({ node: member.object, scope }, steps), member.name);
  }
  if (isCall(node)) return originOfResult({ node: node.callee, scope }, node.arguments[0], steps);
  switch (node.type) {
    case "Identifier":
      return originOfVariable(node.name, { node, scope }, steps);
    case "AwaitExpression":
      return originOf({ node: node.argument, scope }, steps);
    case "ImportExpression": {
      const specifier = keyName(node.source, true);
      return specifier === undefined ? undefined : wholeModule(specifier);
    }
    case "MetaProperty":
      return node.meta.name === "import" ? { module: IMPORT_META, members: [] } : undefined;
    default:
      return undefined;
  }
}
