/** The two ways in which a program starts more code: a process, and a Worker. */

export interface SpawnOptions {
  readonly cmd: string[];
  readonly cwd?: string;
  readonly env?: object;
  /** Set by `fork`. */
  readonly ipc?: unknown;
}

export type Spawn = (first: string[] | SpawnOptions, options?: object) => unknown;

/**
 * Undocumented: `node:child_process` calls these two, and they can be replaced.
 * https://github.com/oven-sh/bun/blob/main/src/js/node/child_process.ts
 */
export interface BunSpawner {
  spawn: Spawn;
  spawnSync: Spawn;
  fileURLToPath(url: URL): string;
}

/**
 * Replaces `Bun.spawn` and `Bun.spawnSync`.
 *
 * @param adapt Gives the options to use, or `undefined` to leave the call as it is.
 */
export function wrapSpawn(
  bun: BunSpawner,
  adapt: (options: SpawnOptions, spawn: Spawn) => SpawnOptions | undefined,
): void {
  for (const name of ["spawn", "spawnSync"] as const) {
    const original = bun[name];
    bun[name] = function spawn(first, second) {
      const options = Array.isArray(first) ? { ...second, cmd: first } : first;
      const adapted = Array.isArray(options?.cmd) && adapt(options, spawn);
      return adapted ? original(adapted) : original(first, second);
    };
  }
}

type WorkerClass = new (script: string | URL, options?: { preload?: string | string[] }) => object;

/** Replaces the `Worker` of the global object or of a module, so that each Worker runs `preload` first. */
export function wrapWorker(
  exporter: object,
  preload: string,
  isLeftAlone?: (script: string) => boolean,
): void {
  const workers = exporter as { Worker: WorkerClass };
  workers.Worker = new Proxy(workers.Worker, {
    construct(target, [script, options, ...rest], subclass) {
      if (isLeftAlone?.(String(script))) {
        return Reflect.construct(target, [script, options, ...rest], subclass);
      }
      const all = [...new Set([preload, options?.preload ?? []].flat())];
      return Reflect.construct(target, [script, { ...options, preload: all }, ...rest], subclass);
    },
  });
}
