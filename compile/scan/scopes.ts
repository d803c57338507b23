/** Walks a syntax tree once, and records what each name is declared as and what it is given. */

import type { Node } from "@babel/types";

/** An expression, and the scope in which its names are looked up. */
export interface ScopedNode {
  readonly node: Node;
  readonly scope: Scope;
}

export interface NodePath extends ScopedNode {
  readonly parent?: NodePath;
}

/** One value that a variable gets. For `const { a: { b } } = x`, `b` gets `x` with the keys `a`, `b`. */
export interface Assignment {
  /** Absent if the code does not show it, as for a parameter. */
  readonly value?: ScopedNode;
  readonly keys: string[];
}

export interface VariableBinding {
  readonly assignments: Assignment[];
  /** For an import. It has no `name` if it is of the whole module. */
  imported?: { readonly from: string; readonly name?: string };
  /** For a parameter, its position. */
  parameter?: number;
}

export interface Scope {
  readonly parent?: Scope;
  /** Whether a `var` stops here, as it does in a function. */
  readonly holdsVars: boolean;
  readonly bindings: Map<string, VariableBinding>;
}

/** Absent for a global. */
export function bindingOf(name: string, scope: Scope | undefined): VariableBinding | undefined {
  return scope && (scope.bindings.get(name) ?? bindingOf(name, scope.parent));
}

/** The name in `a.name`, `a["name"]` or `{ name: a }`. Absent if it is computed. */
export function keyName(key: Node, isComputed = false): string | undefined {
  if (key.type === "Identifier" && !isComputed) return key.name;
  if (key.type === "StringLiteral") return key.value;
  const isFixedTemplate = key.type === "TemplateLiteral" && key.expressions.length === 0;
  return isFixedTemplate ? key.quasis[0]!.value.cooked ?? undefined : undefined;
}

/** Each variable that a pattern assigns to, with what it gets. */
function* targetsOf(pattern: Node | null, given: Assignment): Iterable<[string, Assignment]> {
  const unknown = { keys: [] };
  switch (pattern?.type) {
    case "Identifier":
      return yield [pattern.name, given];
    case "ObjectPattern":
      for (const part of pattern.properties) {
        if (part.type === "RestElement") {
          yield* targetsOf(part.argument, given);
        } else {
          const key = keyName(part.key, part.computed);
          yield* targetsOf(part.value, key ? { ...given, keys: [...given.keys, key] } : unknown);
        }
      }
      return;
    case "ArrayPattern":
      for (const element of pattern.elements) yield* targetsOf(element, unknown);
      return;
    case "AssignmentPattern":
      return yield* targetsOf(pattern.left, unknown);
    case "RestElement":
      return yield* targetsOf(pattern.argument, unknown);
    case "TSParameterProperty":
      return yield* targetsOf(pattern.parameter, unknown);
  }
}

function declare(name: string, scope: Scope): VariableBinding {
  const binding = scope.bindings.get(name) ?? { assignments: [] };
  scope.bindings.set(name, binding);
  return binding;
}

/** In `import("a").then((module) => ...)`, the parameter gets the module. */
function firstArgumentOf({ node, parent }: NodePath): ScopedNode | undefined {
  if (parent?.node.type !== "CallExpression" || parent.node.arguments[0] !== node) return undefined;
  const { callee } = parent.node;
  const isThen = callee.type === "MemberExpression" && keyName(callee.property) === "then";
  if (!isThen || callee.object.type !== "ImportExpression") return undefined;
  return { node: callee.object, scope: parent.scope };
}

function declareParameters(path: NodePath, parameters: Node[], inner: Scope): void {
  for (const [index, parameter] of parameters.entries()) {
    const value = index === 0 ? firstArgumentOf(path) : undefined;
    for (const [name, assignment] of targetsOf(parameter, { value, keys: [] })) {
      const binding = declare(name, inner);
      binding.assignments.push(assignment);
      binding.parameter = index;
    }
  }
}

/** Records what a node declares. `inner` is the scope of its children. */
function declareNamesOf(path: NodePath, inner: Scope): void {
  const { node, scope } = path;
  if ("params" in node) declareParameters(path, node.params, inner);
  switch (node.type) {
    case "VariableDeclaration": {
      let target = scope;
      while (node.kind === "var" && !target.holdsVars) target = target.parent!;
      for (const { id, init } of node.declarations) {
        const value = init ? { node: init, scope } : undefined;
        for (const [name, assignment] of targetsOf(id, { value, keys: [] })) {
          const { assignments } = declare(name, target);
          if (init) assignments.push(assignment);
        }
      }
      return;
    }
    case "ImportDeclaration":
      for (const specifier of node.specifiers) {
        let name: string | undefined;
        if (specifier.type === "ImportSpecifier") name = keyName(specifier.imported);
        if (specifier.type === "ImportDefaultSpecifier") name = "default";
        declare(specifier.local.name, scope).imported = { from: node.source.value, name };
      }
      return;
    case "TSImportEqualsDeclaration": {
      const binding = declare(node.id.name, scope);
      const target = node.moduleReference;
      if ("expression" in target) binding.imported = { from: target.expression.value };
      return;
    }
    case "CatchClause":
      return declareParameters(path, node.param ? [node.param] : [], inner);
    case "FunctionExpression":
    case "ClassExpression":
      if (node.id) declare(node.id.name, inner).assignments.push({ keys: [] });
      return;
    case "FunctionDeclaration":
    case "ClassDeclaration":
    case "TSEnumDeclaration":
    case "TSModuleDeclaration":
      if (node.id?.type === "Identifier") {
        declare(node.id.name, scope).assignments.push({ keys: [] });
      }
  }
}

/** Records what a node assigns to. It runs last, as a name may be used above its declaration. */
function recordAssignment({ node, scope }: NodePath): void {
  if (!("left" in node) && node.type !== "UpdateExpression") return;
  const isPlain = node.type === "AssignmentExpression" && node.operator === "=";
  const value = isPlain ? { node: node.right, scope } : undefined;
  const target = "left" in node ? node.left : node.argument;
  for (const [name, assignment] of targetsOf(target, { value, keys: [] })) {
    bindingOf(name, scope)?.assignments.push(assignment);
  }
}

const ASSIGNING = new Set([
  "AssignmentExpression",
  "UpdateExpression",
  "ForInStatement",
  "ForOfStatement",
]);

const BLOCKS = new Set([
  "BlockStatement",
  "CatchClause",
  "ClassExpression",
  "ForInStatement",
  "ForOfStatement",
  "ForStatement",
  "SwitchStatement",
]);

function scopeInside(node: Node, parent: Scope): Scope {
  const holdsVars = "params" in node || node.type === "StaticBlock" ||
    node.type === "TSModuleBlock";
  return holdsVars || BLOCKS.has(node.type) ? { parent, holdsVars, bindings: new Map() } : parent;
}

/** Statements that exist only for the type checker. */
const TYPES_ONLY = new Set([
  "TSDeclareFunction",
  "TSDeclareMethod",
  "TSIndexSignature",
  "TSInterfaceDeclaration",
  "TSTypeAliasDeclaration",
]);

/** Fields that hold a position, a type, or a name that is no variable's. */
const NOT_CODE = new Set([
  "loc",
  "extra",
  "implements",
  "returnType",
  "superTypeParameters",
  "typeAnnotation",
  "typeArguments",
  "typeParameters",
  "exported",
  "imported",
  "label",
  "meta",
]);

function isCode(node: Node, field: string): boolean {
  if (field === "key" || field === "property") return "computed" in node && !!node.computed;
  // Each `id` is a declaration, but that of a variable may be a pattern with code in it.
  if (field === "id") return node.type === "VariableDeclarator";
  return !NOT_CODE.has(field) && node.type !== "ImportDeclaration";
}

/** The nodes of a program that `isWanted` picks, parents first. Types and comments are passed over. */
export function findNodes(program: Node, isWanted: (node: Node) => boolean): NodePath[] {
  const found: NodePath[] = [];
  const assigning: NodePath[] = [];

  function visit(value: unknown, parent: NodePath | undefined, scope: Scope): void {
    if (typeof value !== "object" || value === null) return;
    if (Array.isArray(value)) return value.forEach((item) => visit(item, parent, scope));
    const node = value as Node;
    if (!node.type || TYPES_ONLY.has(node.type) || "declare" in node && node.declare) return;

    const path = { node, parent, scope };
    const inner = scopeInside(node, scope);
    declareNamesOf(path, inner);
    if (isWanted(node)) found.push(path);
    if (ASSIGNING.has(node.type)) assigning.push(path);
    for (const field in node) {
      const child = node[field as keyof Node];
      if (typeof child === "object" && isCode(node, field)) visit(child, path, inner);
    }
  }

  visit(program, undefined, { holdsVars: true, bindings: new Map() });
  assigning.forEach(recordAssignment);
  return found;
}
