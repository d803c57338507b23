/**
 * A whole project's `process.execPath` is a link to the executable, which is named `bun`. Started by
 * that name, the executable is a runtime. By any other name, it is the program.
 */

const nodeFs = (): typeof import("node:fs") => process.getBuiltinModule("node:fs");

const WINDOWS = process.platform === "win32";

/** A hard link does not lead back to the program, so this file beside it has the program's path. */
const PROGRAM_FILE = "program.txt";

function orUndefined<T>(call: () => T): T | undefined {
  try {
    return call();
  } catch {
    return undefined;
  }
}

/** Linux records the name that was run, even if the parent gave another `argv[0]`. */
export function wasStartedAsRuntime(): boolean {
  if (WINDOWS) return /[\\/]bun\.exe$/i.test(process.execPath);
  if (/(^|\/)bun$/.test(process.argv0)) return true;
  return orUndefined(() => nodeFs().readFileSync("/proc/self/comm", "utf8")) === "bun\n";
}

/** Makes something under another name, and renames it, as other processes may be using `path`. */
function replace(path: string, make: (draft: string) => void): void {
  const fs = nodeFs();
  const draft = `${path}.${process.pid}`;
  fs.mkdirSync(process.getBuiltinModule("node:path").dirname(path), { recursive: true });
  fs.rmSync(draft, { force: true });
  make(draft);
  try {
    fs.renameSync(draft, path);
  } catch (error) {
    // On Windows, another process may have made the same file, and be running it.
    if (!fs.existsSync(path)) throw error;
  } finally {
    fs.rmSync(draft, { force: true });
  }
}

/** Makes `link` lead to `target`, unless it does. */
export function pointLink(link: string, target: string): void {
  if (orUndefined(() => nodeFs().readlinkSync(link)) === target) return;
  replace(link, (draft) => nodeFs().symlinkSync(target, draft, "junction"));
}

/** Windows lets only some users make a symbolic link to a file, and has no hard link across drives. */
function makeOnWindows(folder: string, program: string): string {
  const fs = nodeFs();
  const [link, note] = [`${folder}\\bun.exe`, `${folder}\\${PROGRAM_FILE}`];
  if (orUndefined(() => fs.readFileSync(note, "utf8")) !== program) {
    replace(note, (draft) => fs.writeFileSync(draft, program));
  }
  if (fs.existsSync(link)) return link;
  replace(link, (draft) => {
    orUndefined(() => fs.linkSync(program, draft));
    if (!fs.existsSync(draft)) fs.copyFileSync(program, draft);
  });
  return link;
}

/** Returns the link for this executable, in a cache entry that its copies share. */
export function runtimeLinkIn(entry: string, program: string): string {
  if (WINDOWS && wasStartedAsRuntime()) return process.execPath;
  const { ino, mtimeMs } = nodeFs().statSync(program);
  const name = `runtime-${ino}-${Math.floor(mtimeMs)}`;
  if (WINDOWS) return makeOnWindows(`${entry}\\${name}`, program);
  const link = `${entry}/${name}/bun`;
  pointLink(link, program);
  return link;
}

/** The executable by its own name, however it was started. */
export function programPath(): string {
  if (!WINDOWS || !wasStartedAsRuntime()) return process.execPath;
  const note = process.execPath.replace(/[^\\/]*$/, PROGRAM_FILE);
  const program = orUndefined(() => nodeFs().readFileSync(note, "utf8"));
  return program && nodeFs().existsSync(program) ? program : process.execPath;
}

/** Points the link at the executable again, if that has been moved while it runs. Only Linux says where to. */
export function followMove(link: string): void {
  const fs = nodeFs();
  if (process.platform !== "linux" || fs.existsSync(link)) return;
  orUndefined(() => pointLink(link, fs.realpathSync.native("/proc/self/exe")));
}
