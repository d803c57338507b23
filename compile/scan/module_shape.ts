/** What a module imports and exports, for modules that the plugin ships and does not bundle. */

import type { Node, Program } from "@babel/types";
import { isOwnRequire } from "./loads.ts";
import { parseModule } from "./parse.ts";
import { findNodes, keyName } from "./scopes.ts";

export interface ModuleShape {
  readonly isEsModule: boolean;
  readonly hasTopLevelAwait: boolean;
  readonly hasDefaultExport: boolean;
  /** The specifiers of the modules that are loaded before this one runs. */
  readonly staticImports: string[];
}

/** The specifier of an `import` or an `export ... from`, unless it is of types alone. */
function specifierOf(node: Node): string | undefined {
  const isOfTypes = "importKind" in node && node.importKind === "type" ||
    "exportKind" in node && node.exportKind === "type";
  return "source" in node && node.source && !isOfTypes ? keyName(node.source, true) : undefined;
}

function exportsDefault(node: Node): boolean {
  if (node.type !== "ExportNamedDeclaration") return node.type === "ExportDefaultDeclaration";
  return node.specifiers.some(({ exported }) => keyName(exported) === "default");
}

/** Rejects if the module cannot be parsed. */
export async function shapeOf(source: string, loader: string): Promise<ModuleShape> {
  let { program } = await parseModule(source, loader);
  // In a script, `await (f)()` calls a function of that name. A runtime takes it for a module's.
  if (program.sourceType === "script" && /\bawait\s*[(\[`]/.test(source)) {
    const asModule = await parseModule(source, loader, "module");
    if (asModule.program.extra?.topLevelAwait) program = asModule.program;
  }
  return {
    isEsModule: program.sourceType === "module",
    hasTopLevelAwait: !!program.extra?.topLevelAwait,
    hasDefaultExport: program.body.some(exportsDefault),
    staticImports: program.body.flatMap((node) => specifierOf(node) ?? []),
  };
}

function namesUsedIn(program: Program): Set<string> {
  const isName = ({ type }: Node): boolean => type === "Identifier" || type === "JSXIdentifier";
  return new Set(findNodes(program, isName).map(({ node }) => (node as { name: string }).name));
}

/** The fixed specifier of each import and `require`. Rejects if the module cannot be parsed. */
export async function importsOf(source: string, loader: string): Promise<string[]> {
  const { program } = await parseModule(source, loader);
  const used = loader.startsWith("ts") ? namesUsedIn(program) : undefined;

  /** TypeScript drops an import whose names are used only as types. */
  function isDropped(node: Node): boolean {
    if (!used || node.type !== "ImportDeclaration" || node.specifiers.length === 0) return false;
    return !node.specifiers.some(({ local }) => used.has(local.name));
  }

  const paths = findNodes(program, (node) => "source" in node || node.type === "CallExpression");
  return paths.flatMap(({ node, scope }) => {
    if (node.type !== "CallExpression") return isDropped(node) ? [] : specifierOf(node) ?? [];
    const [argument] = node.arguments;
    return argument && isOwnRequire(node.callee, scope) ? keyName(argument, true) ?? [] : [];
  });
}
