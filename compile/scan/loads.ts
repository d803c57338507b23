/** Finds each `import()` and `require()` that a bundler would leave for run time. */

import type { CallExpression, Node } from "@babel/types";
import { bindingOf, keyName, type NodePath, type Scope } from "./scopes.ts";
import type { LoadReference } from "./reference.ts";
import { fixedPartsOf, isCall, isGlobal, originOf, spanOf, unwrapped, valueOf } from "./values.ts";

/** A bundler follows a fixed string, and both sides of `a ? "b" : "c"`. */
function isFollowedByBundler(specifier: Node): boolean {
  const node = unwrapped(specifier);
  if (node.type !== "ConditionalExpression") return fixedPartsOf(node).length === 1;
  return isFollowedByBundler(node.consequent) && isFollowedByBundler(node.alternate);
}

export function isOwnRequire(node: Node, scope: Scope): boolean {
  return node.type === "Identifier" && node.name === "require" && !bindingOf("require", scope);
}

function propertyOf(object: Node | null | undefined, name: string): Node | undefined {
  if (object?.type !== "ObjectExpression") return undefined;
  for (const property of object.properties) {
    if (property.type === "ObjectProperty" && keyName(property.key) === name) return property.value;
  }
}

function specifierFacts(specifier: Node, scope: Scope): Pick<LoadReference, "parts" | "form"> {
  const { node } = valueOf({ node: specifier, scope });
  return { parts: fixedPartsOf(node), form: node === unwrapped(specifier) ? "inline" : "variable" };
}

function importReferenceAt({ node, scope }: NodePath): LoadReference | undefined {
  if (node.type !== "ImportExpression" || isFollowedByBundler(node.source)) return undefined;
  const start = node.start!;
  const type = propertyOf(propertyOf(node.options, "with"), "type");
  return {
    kind: "load",
    name: "import",
    start,
    callee: [start, start + "import".length],
    type: type && keyName(type, true),
    ...specifierFacts(node.source, scope),
  };
}

/**
 * A UMD module calls `factory(require, exports)`, and the factory loads through its parameter.
 * These are the positions at which a module hands its `require` to a function of its own.
 */
function positionsOfRequire(paths: NodePath[]): Set<number> {
  const positions = new Set<number>();
  for (const { node, scope } of paths) {
    if (!isCall(node) || node.callee.type !== "Identifier") continue;
    const position = node.arguments.findIndex((argument) => isOwnRequire(argument, scope));
    if (position >= 0 && bindingOf(node.callee.name, scope)) positions.add(position);
  }
  return positions;
}

function requireReferenceAt(
  { callee, arguments: [specifier], start }: CallExpression,
  scope: Scope,
  positions: Set<number>,
): LoadReference | undefined {
  if (!specifier) return undefined;
  const reference = {
    kind: "load",
    name: "require",
    start: start!,
    callee: spanOf(callee),
  } as const;
  if (isOwnRequire(callee, scope)) {
    if (isFollowedByBundler(specifier)) return undefined;
    return { ...reference, ...specifierFacts(specifier, scope) };
  }

  const { parts } = specifierFacts(specifier, scope);
  const parameter = callee.type === "Identifier" && bindingOf(callee.name, scope)?.parameter;
  const isOfFactory = typeof parameter === "number" && positions.has(parameter) &&
    parts.length === 1;
  const isRequire = isOfFactory || isGlobal(originOf({ node: callee, scope }), "require");
  return isRequire ? { ...reference, parts, form: "indirect" } : undefined;
}

export function loadReferencesIn(paths: NodePath[]): LoadReference[] {
  const positions = positionsOfRequire(paths);
  return paths.flatMap((path) => {
    const { node, scope } = path;
    if (node.type === "CallExpression") return requireReferenceAt(node, scope, positions) ?? [];
    return importReferenceAt(path) ?? [];
  });
}
