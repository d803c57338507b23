/** The part of the plugin interfaces of Bun and esbuild that is used. */

type Filter = { filter: RegExp; namespace?: string };

export interface Module {
  readonly path: string;
  /** Bun only. */
  readonly loader?: string;
  readonly side?: "client" | "server";
  /** esbuild only: the attributes of the import. */
  readonly with?: { type?: string };
}

export interface Request {
  readonly path: string;
  readonly importer: string;
  readonly kind: string;
}

export interface Resolved {
  readonly path: string;
  readonly namespace?: string;
  readonly external?: boolean;
}

export interface Loaded {
  contents?: string;
  loader?: string;
  /** esbuild only. */
  errors?: { text: string }[];
  watchFiles?: string[];
  watchDirs?: string[];
}

export interface Plugin {
  readonly setup: (build: object) => void;
}

export interface CompileOptions {
  readonly target?: string;
  readonly outfile?: string;
  readonly assets?: string[];
  readonly autoloadPackageJson?: boolean;
}

export interface BunConfig {
  compile?: true | string | CompileOptions;
  metafile?: unknown;
  readonly bytecode?: boolean;
  readonly entrypoints?: string[];
  readonly files?: Record<string, string | Blob>;
  readonly format?: string;
  readonly loader?: Record<string, string>;
  readonly outdir?: string;
  readonly plugins?: Plugin[];
  readonly publicPath?: string;
  readonly target?: string;
}

export interface EsbuildOptions {
  conditions?: string[];
  metafile?: boolean;
  readonly absWorkingDir?: string;
  readonly bundle?: boolean;
  readonly entryPoints?: (string | { in: string })[] | Record<string, string>;
  readonly format?: string;
  readonly loader?: Record<string, string>;
  readonly logLevel?: string;
  readonly outdir?: string;
  readonly outfile?: string;
  readonly platform?: string;
  readonly plugins: Plugin[];
  readonly publicPath?: string;
  readonly stdin?: { contents: string | Uint8Array; resolveDir?: string; loader?: string };
  readonly write?: boolean;
}

export interface OutputFile {
  readonly path: string;
  readonly contents: Uint8Array;
  readonly hash: string;
  readonly text: string;
}

export interface Result {
  /** Absent if the build has failed. */
  readonly metafile?: { inputs: object; outputs: object };
  /** Bun only. */
  readonly outputs?: { path: string }[];
  readonly success?: boolean;
  /** esbuild only. The files are there if it was told not to write them. */
  readonly outputFiles?: OutputFile[];
  readonly errors?: object[];
  readonly warnings?: object[];
}

export interface Build {
  /** Bun only. */
  readonly config?: BunConfig;
  /** esbuild only. */
  readonly initialOptions?: EsbuildOptions;
  readonly esbuild: {
    transform(code: string, options: object): Promise<{ code: string }>;
    build(options: object): Promise<unknown>;
    formatMessages(messages: object[], options: object): Promise<string[]>;
  };
  onResolve(filter: Filter, resolve: (request: Request) => Resolved | undefined): void;
  onLoad(
    filter: Filter,
    load: (module: Module) => Loaded | undefined | Promise<Loaded | undefined>,
  ): void;
  onEnd(end: (result: Result) => Promise<void>): void;
}
