/** The part of the plugin interfaces of Bun and esbuild that is used. */

type Filter = { filter: RegExp; namespace?: string };
type Loaded = { contents: string; loader: string; watchFiles?: string[] } | undefined;

export interface Module {
  readonly path: string;
  /** Bun only. */
  readonly loader?: string;
  readonly side?: "client" | "server";
  /** esbuild only: the attributes of the import. */
  readonly with?: { type?: string };
}

export interface BunConfig {
  compile?: true | string | { target?: string; assets?: string[] };
  readonly bytecode?: boolean;
  readonly format?: string;
  readonly outdir?: string;
  readonly publicPath?: string;
  readonly target?: string;
}

export interface EsbuildOptions {
  metafile?: boolean;
  readonly absWorkingDir?: string;
  readonly bundle?: boolean;
  readonly format?: string;
  readonly loader?: Record<string, string>;
  readonly outdir?: string;
  readonly outfile?: string;
  readonly platform?: string;
  readonly publicPath?: string;
  readonly write?: boolean;
}

export interface Result {
  /** Bun only. */
  readonly outputs?: { path: string }[];
  /** esbuild only, and absent if the build has failed. */
  readonly metafile?: { outputs: object };
}

export interface Build {
  /** Bun only. */
  readonly config?: BunConfig;
  readonly initialOptions?: EsbuildOptions;
  readonly esbuild: { transform(code: string, options: object): Promise<{ code: string }> };
  onResolve(filter: Filter, resolve: (args: Module) => { path: string; namespace: string }): void;
  onLoad(filter: Filter, load: (module: Module) => Loaded | Promise<Loaded>): void;
  onEnd(end: (result: Result) => void): void;
}
