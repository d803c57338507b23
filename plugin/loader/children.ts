/**
 * Lets a whole package start scripts in a compiled program, where `process.execPath` is the program.
 * With `BUN_BE_BUN=1`, the program acts as `bun`. Without it, it would start the application again.
 */

import { keyOf } from "./settings.ts";

export interface ChildSettings {
  /** The shipped `node_modules`. */
  readonly directory: string;
  /** The path of in_child.ts there. */
  readonly preload: string;
  /** Whether the program is one of the packages' commands, with no application to start. */
  readonly isCommand: boolean;
  /** Whether the application's own code runs on this thread. */
  readonly runsApplication: boolean;
}

interface SpawnOptions {
  readonly cmd: string[];
  readonly cwd?: string;
  readonly env?: object;
  /** Set by `fork`. */
  readonly ipc?: unknown;
}

type Spawn = (first: string[] | SpawnOptions, options?: object) => unknown;

/**
 * Undocumented: `node:child_process` calls these two, and they can be replaced.
 * https://github.com/oven-sh/bun/blob/main/src/js/node/child_process.ts
 */
export interface BunSpawner {
  spawn: Spawn;
  spawnSync: Spawn;
}

export function isEmbedded(path: string): boolean {
  return /\/\$bunfs\/|B:[\\/](~|%7E)BUN[\\/]/.test(path);
}

/** Whether the nearest caller of `callee`, other than a built-in module, is in a shipped package. */
function isCalledByPackage(callee: object, settings: ChildSettings): boolean {
  if (!settings.runsApplication) return true;
  const { stackTraceLimit, prepareStackTrace } = Error;
  const trace = { stack: [] as NodeJS.CallSite[] };
  try {
    Error.stackTraceLimit = 20;
    Error.prepareStackTrace = (_error, frames) => frames;
    Error.captureStackTrace(trace, callee as () => void);
    const files = trace.stack.map((frame) => frame.getFileName() ?? "");
    const caller = files.find((file) => /[\\/]/.test(file) && !/^(node|internal):/.test(file));
    return !!caller?.includes(keyOf(settings.directory));
  } finally {
    Object.assign(Error, { stackTraceLimit, prepareStackTrace });
  }
}

function isScript(argument: string, cwd = ""): boolean {
  const { statSync } = process.getBuiltinModule("node:fs");
  const { extname, resolve } = process.getBuiltinModule("node:path");
  const path = resolve(cwd, argument);
  if (path === process.execPath || !/^(\.[cm]?[jt]sx?)?$/.test(extname(path))) return false;
  try {
    return [path, `${path}.js`].some((file) => statSync(file, { throwIfNoEntry: false })?.isFile());
  } catch {
    // It is no path at all, but code or other text.
    return false;
  }
}

/** Flags that give a runtime its work in place of a script. */
const RUNTIME_FLAG = /^(-|-e|-p|-pe|-v|--eval|--print|--version|--input-type)(=|$)/;

/**
 * Whether these arguments of the executable are meant for a runtime, and not for the application.
 * The caller alone does not tell, as an application may restart itself through a package.
 */
function isForRuntime(
  args: string[],
  { cwd, ipc }: SpawnOptions,
  isByPackage: () => boolean,
  settings: ChildSettings,
): boolean {
  if (settings.isCommand) return true;
  // `cluster.fork()` names the application's own script.
  if (args.some(isEmbedded)) return false;
  if (args.some((argument) => argument.includes(keyOf(settings.directory)))) return true;
  if (!ipc && !isByPackage()) return false;
  // A runtime's flags come before its script, and some take a value.
  const candidates = args[0]?.startsWith("-") ? args : args.slice(0, 1);
  return candidates.some((argument) => RUNTIME_FLAG.test(argument) || isScript(argument, cwd));
}

/** The command with in_child.ts preloaded, if it starts the executable as a runtime. */
function commandForRuntime(
  options: SpawnOptions,
  isByPackage: () => boolean,
  settings: ChildSettings,
): string[] | undefined {
  const { execPath } = process;
  const cmd = options.cmd.map(String);
  const index = cmd.findIndex((argument) => argument.includes(execPath));
  if (index < 0) return undefined;
  const [before, after] = [cmd.slice(0, index), cmd.slice(index + 1)];

  // It is the command itself, or follows one such as `env`.
  if (cmd[index] === execPath) {
    if (!isForRuntime(after, options, isByPackage, settings)) return undefined;
    return [...before, execPath, `--preload=${settings.preload}`, ...after];
  }

  // It is in a shell's command line, perhaps in quotes.
  const line = cmd[index]!;
  if (!/^(-\w*c|\/c)$/i.test(before.at(-1) ?? "")) return undefined;
  const end = line.indexOf(" ", line.indexOf(execPath) + execPath.length);
  if (end < 0) return undefined;
  const words = line.slice(end).match(/"[^"]*"|'[^']*'|[^\s"']+/g) ?? [];
  const args = words.map((word) => word.replace(/^["']|["']$/g, ""));
  if (!isForRuntime(args, options, isByPackage, settings)) return undefined;
  const preloading = `${line.slice(0, end)} "--preload=${settings.preload}"${line.slice(end)}`;
  return [...before, preloading, ...after];
}

function adaptSpawn(original: Spawn, settings: ChildSettings): Spawn {
  return function spawn(first, second) {
    const options = Array.isArray(first) ? { ...second, cmd: first } : first;
    if (!Array.isArray(options?.cmd)) return original(first, second);
    const cmd = commandForRuntime(options, () => isCalledByPackage(spawn, settings), settings);
    // By default, Bun passes on the variables that this process started with, `BUN_BE_BUN` among them.
    const env = options.env ?? process.env;
    if (cmd) return original({ ...options, cmd, env: { ...env, BUN_BE_BUN: "1" } });
    return settings.runsApplication ? original(first, second) : original({ ...options, env });
  };
}

type WorkerClass = new (script: string | URL, options?: { preload?: string | string[] }) => object;

/** A Worker has a resolver and a `Bun.spawn` of its own, so it needs in_child.ts too. */
function adaptWorker(original: WorkerClass, settings: ChildSettings): WorkerClass {
  return new Proxy(original, {
    construct(target, [script, options], subclass) {
      // One of the application's own has the loader bundled in.
      if (isEmbedded(String(script))) return Reflect.construct(target, [script, options], subclass);
      const preload = [settings.preload, options?.preload ?? []].flat();
      return Reflect.construct(target, [script, { ...options, preload }], subclass);
    },
  });
}

export function adaptChildren(bun: BunSpawner, settings: ChildSettings): void {
  bun.spawn = adaptSpawn(bun.spawn, settings);
  bun.spawnSync = adaptSpawn(bun.spawnSync, settings);
  for (const holder of [process.getBuiltinModule("node:worker_threads"), globalThis]) {
    const workers = holder as unknown as { Worker: WorkerClass };
    workers.Worker = adaptWorker(workers.Worker, settings);
  }
  process.getBuiltinModule("node:module").syncBuiltinESMExports();
}
