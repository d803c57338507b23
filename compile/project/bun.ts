/** The part of the `Bun` global that a build uses. */

export interface BunGlob {
  match(path: string): boolean;
  scanSync(options: { dot: boolean; onlyFiles: boolean }): Iterable<string>;
}

interface BunTranspiler {
  transform(code: string): Promise<string>;
  scan(code: string): { imports: { path: string }[] };
  scanImports(code: string): { path: string; kind: string }[];
}

interface BunGlobal {
  readonly version: string;
  build(options: object): Promise<object>;
  resolveSync(specifier: string, from: string): string;
  readonly Glob: new (pattern: string) => BunGlob;
  readonly Transpiler: new (options: object) => BunTranspiler;
  readonly JSONC: { parse(text: string): unknown };
  readonly TOML: { parse(text: string): unknown; stringify(value: object): string };
}

export const bunApi = (): BunGlobal => (globalThis as unknown as { Bun: BunGlobal }).Bun;
