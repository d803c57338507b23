/** Finds the literal paths that a module makes from its own location, such as `join(__dirname, "views")`. */

import { dirname, join, resolve } from "node:path";
import type { Node } from "@babel/types";
import { parseModule } from "./parse.ts";
import { findNodes, keyName, type ScopedNode } from "./scopes.ts";
import { fixedPartsOf, IMPORT_META, isCall, isGlobal, originOf, valueOf } from "./values.ts";

/** The values of some arguments, if each is a literal. */
function literalsOf(args: Node[], { scope }: ScopedNode): string[] | undefined {
  const values = args.map((node) => keyName(valueOf({ node, scope }).node, true));
  return values.every((value) => value !== undefined) ? values : undefined;
}

function locationOf({ node, scope }: ScopedNode, module: string): string | undefined {
  const origin = originOf({ node, scope });
  if (isGlobal(origin, "__dirname")) return dirname(module);
  if (isGlobal(origin, "__filename")) return module;
  const member = origin?.module === IMPORT_META ? origin.members.join() : "";
  if (member === "dirname" || member === "dir") return dirname(module);
  return ["filename", "path", "url"].includes(member) ? module : undefined;
}

/** The absolute path that an expression spells, if it is made only of the module's location and literals. */
function pathOf(expression: ScopedNode, module: string, depth = 8): string | undefined {
  const value = valueOf(expression);
  const { node, scope } = value;
  const inner = (part: Node | undefined): string | undefined =>
    part && depth > 0 ? pathOf({ node: part, scope }, module, depth - 1) : undefined;

  if (node.type === "TemplateLiteral" || node.type === "BinaryExpression") {
    const [before, after, ...more] = node.type === "TemplateLiteral"
      ? fixedPartsOf(node)
      : ["", ...fixedPartsOf(node.right)];
    const start = inner(node.type === "TemplateLiteral" ? node.expressions[0] : node.left);
    const isPath = before === "" && after?.startsWith("/") && more.length === 0;
    return start && isPath ? join(start, after!) : undefined;
  }
  if (!isCall(node) && node.type !== "NewExpression") return locationOf(value, module);

  const name = originOf({ node: node.callee, scope })?.members.at(-1);
  const [first, ...rest] = node.arguments;
  if (name === "URL") {
    const [base, literals] = [inner(rest[0]), first && literalsOf([first], value)];
    const isRelative = literals && !/^(\/|[a-z][\w+.-]*:)/i.test(literals[0]!);
    return base === module && isRelative
      ? join(dirname(base), literals[0]!.replace(/[?#].*/, ""))
      : undefined;
  }
  if (!["fileURLToPath", "dirname", "join", "resolve"].includes(name ?? "")) return undefined;
  const [start, literals] = [inner(first), literalsOf(rest, value)];
  if (!start || !literals) return undefined;
  if (name === "dirname") return dirname(start);
  return name === "resolve" ? resolve(start, ...literals) : join(start, ...literals);
}

const mayMakePath = (node: Node): boolean =>
  isCall(node) || ["NewExpression", "TemplateLiteral", "BinaryExpression"].includes(node.type);

/** Each absolute path, and where the code for it starts. Rejects if the module cannot be parsed. */
export async function ownPathsIn(
  module: string,
  source: string,
  loader: string,
): Promise<Map<string, number>> {
  const paths = new Map<string, number>();
  for (const found of findNodes((await parseModule(source, loader)).program, mayMakePath)) {
    const path = pathOf(found, module);
    if (path && !paths.has(resolve(path))) paths.set(resolve(path), found.node.start!);
  }
  return paths;
}
