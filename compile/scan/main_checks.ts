/** Finds where a module compares its own path with that of the script that was run. */

import type { Node } from "@babel/types";
import type { MainCheck } from "./reference.ts";
import { bindingOf, type NodePath, type ScopedNode } from "./scopes.ts";
import { GLOBAL, IMPORT_META, isCall, memberOf, originOf, spanOf, valueOf } from "./values.ts";

const COMPARING_METHODS = ["endsWith", "startsWith", "includes"];

export function isEquality(node: Node): boolean {
  return node.type === "BinaryExpression" && /^[!=]=/.test(node.operator);
}

export function isComparingCall(node: Node): boolean {
  return isCall(node) && COMPARING_METHODS.includes(memberOf(node.callee)?.name ?? "");
}

function isOwnFile({ node, scope }: ScopedNode): boolean {
  if (node.type === "Identifier" && node.name === "__filename" && !bindingOf(node.name, scope)) {
    return true;
  }
  const origin = originOf({ node, scope });
  return origin?.module === IMPORT_META &&
    ["url", "filename", "path"].includes(origin.members.join());
}

/** How a global, or a built-in module's member, is spelled: `process.argv` however it was imported. */
function globalNameOf(expression: ScopedNode): string {
  const { module, members = [] } = originOf(expression) ?? {};
  const names = module === GLOBAL ? members : [module, ...members];
  return names.filter((name) => name !== "default").join(".");
}

const isOne = (node: Node | undefined): boolean =>
  node?.type === "NumericLiteral" && node.value === 1;

function isMainScript({ node, scope }: ScopedNode): boolean {
  if (isCall(node)) {
    return globalNameOf({ node: node.callee, scope }) === "process.argv.at" &&
      isOne(node.arguments[0]);
  }
  if ("property" in node && "object" in node && isOne(node.property)) {
    return /^(process|[Bb]un)\.argv$/.test(globalNameOf({ node: node.object, scope }));
  }
  return /^[Bb]un\.main$/.test(globalNameOf({ node, scope }));
}

/** The expressions of which a node may be only another spelling, as `fileURLToPath(a)` is of `a`. */
function spelledBy({ node, scope }: ScopedNode): Node[] {
  if (isCall(node) || node.type === "NewExpression") {
    const name = originOf({ node: node.callee, scope })?.members.at(-1);
    // These make the path of another file.
    if (name === "dirname" || name === "join" || name === "URL" && node.arguments.length > 1) {
      return [];
    }
    return [node.callee, ...node.arguments];
  }
  if (node.type === "TemplateLiteral") return node.expressions;
  if (node.type === "LogicalExpression") return [node.left];
  if (node.type === "BinaryExpression") return node.operator === "+" ? [node.left, node.right] : [];
  if (node.type === "AwaitExpression") return [node.argument];
  const object = memberOf(node)?.object;
  return object ? [object] : [];
}

/** @param depth Ends the search in `var a = f(a)`. */
function spells(
  expression: ScopedNode,
  isWanted: (each: ScopedNode) => boolean,
  depth = 8,
): boolean {
  const value = valueOf(expression);
  if (isWanted(value)) return true;
  if (depth === 0) return false;
  return spelledBy(value).some((node) => spells({ node, scope: value.scope }, isWanted, depth - 1));
}

function sidesOf(node: Node): Node[] {
  if (node.type === "BinaryExpression" && isEquality(node)) return [node.left, node.right];
  if (!isCall(node) || !isComparingCall(node)) return [];
  return [memberOf(node.callee)!.object, ...node.arguments.slice(0, 1)];
}

export function mainCheckAt({ node, scope }: NodePath): MainCheck | undefined {
  const sides = sidesOf(node).map((side) => ({ node: side, scope }));
  const own = sides.find((side) => spells(side, isOwnFile));
  if (!own || !sides.some((side) => side !== own && spells(side, isMainScript))) return undefined;
  const whenImported = node.type === "BinaryExpression" && node.operator.startsWith("!");
  return { kind: "main-check", start: node.start!, span: spanOf(node), whenImported };
}
