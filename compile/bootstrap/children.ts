/**
 * Lets a whole package start scripts in a compiled program, where `process.execPath` is the program.
 * With `BUN_BE_BUN=1`, the program acts as `bun`. Without it, it would start the application again.
 */

import { type BunSpawner, type Spawn, type SpawnOptions, wrapSpawn, wrapWorker } from "./wrap.ts";

export interface ChildSettings {
  /** The hash in the path of each file of the shipped packages. */
  readonly key: string;
  /** Gives the path of in_child.ts among them. */
  preload(): string;
  /** Whether a path or a URL is one of the program's own. */
  isEmbedded(path: string): boolean;
  /** Whether the program is one of the packages' commands, with no application to start. */
  readonly isCommand: boolean;
  /** Whether the application's own code runs on this thread. */
  readonly runsApplication: boolean;
}

/** Whether the nearest caller of `spawn`, other than a built-in module, is in a shipped package. */
function isCalledByPackage(spawn: Spawn, settings: ChildSettings): boolean {
  if (!settings.runsApplication) return true;
  const { stackTraceLimit, prepareStackTrace } = Error;
  const trace = { stack: [] as NodeJS.CallSite[] };
  try {
    Error.stackTraceLimit = 20;
    Error.prepareStackTrace = (_error, frames) => frames;
    Error.captureStackTrace(trace, spawn);
    const files = trace.stack.map((frame) => frame.getFileName() ?? "");
    const caller = files.find((file) => /[\\/]/.test(file) && !/^(node|internal):/.test(file));
    return !!caller?.includes(settings.key);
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
 * The rule. The executable acts as `bun` if it is given a script in the place where a runtime takes
 * one, and that script is forked, or is a whole package's, or is started by a whole package.
 */
function isForRuntime(
  args: string[],
  { cwd, ipc }: SpawnOptions,
  spawn: Spawn,
  settings: ChildSettings,
): boolean {
  if (settings.isCommand) return true;
  // A runtime's flags come before its script, and some take a value.
  const candidates = args[0]?.startsWith("-") ? args : args.slice(0, 1);
  const script = candidates.find((argument) =>
    settings.isEmbedded(argument) || argument.includes(settings.key) ||
    RUNTIME_FLAG.test(argument) || isScript(argument, cwd)
  );
  // `cluster.fork()` names the application's own script, which is embedded.
  if (script === undefined || settings.isEmbedded(script)) return false;
  return !!ipc || script.includes(settings.key) || isCalledByPackage(spawn, settings);
}

/** A start of the executable, in a command. */
interface OwnStart {
  readonly args: string[];
  /** The whole command, with a flag put after the executable. */
  withFlag(flag: string): string[];
}

function ownStartIn(cmd: string[]): OwnStart | undefined {
  const { execPath } = process;
  const index = cmd.findIndex((argument) => argument.includes(execPath));
  if (index < 0) return undefined;
  const [before, word, after] = [cmd.slice(0, index), cmd[index]!, cmd.slice(index + 1)];
  // It is the command itself, or follows one such as `env`.
  if (word === execPath) {
    return { args: after, withFlag: (flag) => [...before, word, flag, ...after] };
  }

  // It is in a shell's command line, perhaps in quotes.
  const end = word.indexOf(" ", word.indexOf(execPath) + execPath.length);
  if (!/^(-\w*c|\/c)$/i.test(before.at(-1) ?? "") || end < 0) return undefined;
  const words = word.slice(end).match(/"[^"]*"|'[^']*'|[^\s"']+/g) ?? [];
  return {
    args: words.map((each) => each.replace(/^["']|["']$/g, "")),
    withFlag: (flag) => [...before, `${word.slice(0, end)} "${flag}"${word.slice(end)}`, ...after],
  };
}

export function adaptSpawn(bun: BunSpawner, settings: ChildSettings): void {
  wrapSpawn(bun, (options, spawn) => {
    // By default, Bun passes on the variables that this process started with, `BUN_BE_BUN` among them.
    const env = options.env ?? process.env;
    const start = ownStartIn(options.cmd.map(String));
    if (!start || !isForRuntime(start.args, options, spawn, settings)) {
      return settings.runsApplication ? undefined : { ...options, env };
    }
    const cmd = start.withFlag(`--preload=${settings.preload()}`);
    return { ...options, cmd, env: { ...env, BUN_BE_BUN: "1" } };
  });
}

/** A Worker has a resolver and a `Bun.spawn` of its own, so it needs in_child.ts too, unless it is bundled. */
export function preloadInWorkers({ preload, isEmbedded }: ChildSettings): void {
  wrapWorker(process.getBuiltinModule("node:worker_threads"), preload(), isEmbedded);
  wrapWorker(globalThis, preload(), isEmbedded);
  process.getBuiltinModule("node:module").syncBuiltinESMExports();
}
