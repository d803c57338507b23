/**
 * The virtual modules that stand in a bundle for those of a whole package, and call the bootstrap.
 *
 * An import that is left external would need no stub. But a bundler moves such imports to the top of
 * the output, so the package would run before the modules above its import, and even if it is never used.
 */

import type { LiveExports, PackageImporter } from "../bootstrap/load.ts";

/** The start of a specifier, and the namespace, of each virtual module here. */
export const NAMESPACE = "whence-packages";
export const BOOTSTRAP = `${NAMESPACE}:bootstrap`;

const quoted = JSON.stringify;

/** An expression that calls a method of the `PackageImporter`. */
function callOf(method: keyof PackageImporter, ...args: unknown[]): string {
  return `require("${BOOTSTRAP}").importer.${method}(${
    args.map((value) => quoted(value)).join(", ")
  })`;
}

/** Each `file` is a path below the shipped `node_modules`. */
export function requireStub(file: string): string {
  return `module.exports = ${callOf("require", file)};`;
}

export function mainStub(file: string): string {
  return `import { importer } from "${BOOTSTRAP}"; importer.runAsMain(${quoted(file)});`;
}

export interface ImportedModule {
  readonly isEsModule: boolean;
  readonly hasDefaultExport: boolean;
  readonly hidesNamespace: boolean;
  /** Whether it has a top-level `await`, or imports a module that has. */
  readonly isAsync: boolean;
}

/**
 * An ES module cannot export names that are known only at run time, but it can pass on those of a
 * CommonJS module. So this stub imports further virtual modules.
 *
 * @param define Takes the name and the code of one, and returns its specifier.
 */
export function importStub(
  file: string,
  module: ImportedModule,
  define: (name: string, code: string) => string,
): string {
  const lines: string[] = [];
  if (module.isAsync) {
    const code = `import { importer } from "${BOOTSTRAP}"; await importer.preload(${
      quoted(file)
    });`;
    lines.push(`import ${quoted(define(`preload${file}.mjs`, code))};`);
  }
  const exports = module.isEsModule
    ? callOf("importEsModule", file, module.hidesNamespace)
    : callOf("importCommonJs", file);
  // The bundler picks a module's format by its file extension, even for a virtual module.
  const partOf = (part: keyof LiveExports): string =>
    quoted(define(`${part}${file}.cjs`, `module.exports = ${exports}.${part};`));
  lines.push(`export * from ${partOf("named")};`);
  if (module.hasDefaultExport) lines.push(`export { value as default } from ${partOf("default")};`);
  return lines.join(" ");
}
