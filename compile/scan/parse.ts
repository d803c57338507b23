/** Parses a module with Babel's parser, which is loaded when the first module needs it. */

import type { ParserPlugin } from "@babel/parser";
import type { File } from "@babel/types";

/** Syntax that a bundler accepts, and that Babel reads only when asked. */
const PROPOSALS: ParserPlugin[] = [
  "decoratorAutoAccessors",
  "deferredImportEvaluation",
  "deprecatedImportAssert",
  "sourcePhaseImports",
];

/**
 * Rejects if the module has a syntax error, or is nested too deeply for the stack.
 *
 * @param loader The bundler's name for the module's language: `js`, `jsx`, `ts` or `tsx`.
 */
export async function parseModule(
  source: string,
  loader: string,
  sourceType: "module" | "unambiguous" = "unambiguous",
): Promise<File> {
  const { parse } = await import("@babel/parser");
  const plugins = [...PROPOSALS];
  if (loader.startsWith("ts")) plugins.push("typescript");
  // In a `.ts` file, `<T>x` is a cast.
  if (loader !== "ts") plugins.push("jsx");

  function parseWith(decorators: ParserPlugin): File {
    return parse(source, {
      sourceType,
      plugins: [...plugins, decorators],
      // Whether the module breaks a rule such as strict mode's is for the bundler to say.
      errorRecovery: true,
      allowReturnOutsideFunction: true,
      attachComment: false,
      createImportExpressions: true,
    });
  }

  try {
    return parseWith("decorators");
  } catch {
    // TypeScript's `experimentalDecorators` have a grammar of their own.
    return parseWith("decorators-legacy");
  }
}
