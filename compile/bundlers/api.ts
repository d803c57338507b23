/** Types for the part of the plugin APIs of Bun and esbuild that is used. */

import type { OutputFile } from "../emit/output.ts";

type HookFilter = { filter: RegExp; namespace?: string };

export interface LoadRequest {
  readonly path: string;
  /** Bun only. */
  readonly loader?: string;
  readonly side?: "client" | "server";
  /** Bun only. It resolves once every other module has been read. */
  defer(): Promise<void>;
  /** esbuild only: the attributes of the import. */
  readonly with?: { type?: string };
}

export interface LoadedModule {
  contents?: string | Uint8Array;
  loader?: string;
  /** esbuild only. */
  resolveDir?: string;
  errors?: { text: string }[];
  watchFiles?: string[];
  watchDirs?: string[];
}

export interface ImportRequest {
  readonly path: string;
  readonly importer: string;
  readonly kind: string;
  /** esbuild only. It is set if a plugin asks, and not a module. */
  readonly pluginData?: unknown;
  readonly resolveDir?: string;
}

export interface ResolvedImport {
  readonly path: string;
  readonly namespace?: string;
  readonly external?: boolean;
  /** esbuild only. */
  readonly errors?: object[];
  readonly watchFiles?: string[];
  readonly watchDirs?: string[];
}

export interface BundlerPlugin {
  readonly name: string;
  readonly setup: (build: object) => void | Promise<void>;
}

export interface CommonOptions {
  readonly external?: string[];
  readonly format?: string;
  readonly loader?: Record<string, string>;
  readonly outdir?: string;
  readonly packages?: string;
  readonly plugins?: BundlerPlugin[];
  readonly publicPath?: string;
}

export interface CompileOptions {
  readonly target?: string;
  readonly outfile?: string;
  readonly executablePath?: string;
  readonly assets?: string[];
  readonly autoloadPackageJson?: boolean;
}

export interface BunConfig extends CommonOptions {
  compile?: true | string | CompileOptions;
  metafile?: unknown;
  minify?: boolean | { identifiers?: boolean; keepNames?: boolean };
  root?: string;
  readonly define?: Record<string, string>;
  readonly bytecode?: boolean;
  readonly entrypoints?: string[];
  readonly files?: Record<string, string | Blob>;
  readonly target?: string;
}

export interface EsbuildOptions extends CommonOptions {
  conditions?: string[];
  metafile?: boolean;
  readonly absWorkingDir?: string;
  readonly banner?: { js?: string };
  readonly bundle?: boolean;
  readonly entryPoints?: (string | { in: string })[] | Record<string, string>;
  readonly logLevel?: string;
  readonly outfile?: string;
  readonly platform?: string;
  readonly stdin?: { contents: string | Uint8Array; resolveDir?: string; loader?: string };
  readonly write?: boolean;
}

export interface BuildResult {
  /** Absent if the build has failed. */
  readonly metafile?: { inputs: object; outputs: object };
  /** Bun only. */
  readonly outputs?: { path: string }[];
  readonly success?: boolean;
  readonly logs?: { level: string; message: string; position?: { file: string; line: number } }[];
  /** esbuild only. The files are there if it was told not to write them. */
  readonly outputFiles?: OutputFile[];
  readonly errors?: { text: string; location?: { file: string } }[];
  readonly warnings?: object[];
}

type Awaitable<T> = T | Promise<T>;

/** What a plugin's `setup` is given. */
export interface BuildApi {
  /** Bun only. */
  readonly config?: BunConfig;
  /** esbuild only. */
  readonly initialOptions?: EsbuildOptions;
  readonly esbuild: {
    transform(code: string, options: object): Promise<{ code: string }>;
    build(options: object): Promise<BuildResult>;
    formatMessages(messages: object[], options: object): Promise<string[]>;
  };
  resolve(specifier: string, options: object): Promise<ResolvedImport>;

  onResolve(
    filter: HookFilter,
    resolve: (request: ImportRequest) => Awaitable<ResolvedImport | undefined>,
  ): void;
  onLoad(
    filter: HookFilter,
    load: (request: LoadRequest) => Awaitable<LoadedModule | undefined>,
  ): void;
  onEnd(end: (result: BuildResult) => Promise<void>): void;
}
