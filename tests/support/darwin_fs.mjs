// SIMULATED: gives `node:fs` on Linux the flags of macOS's `open`, and `realpath` the spelling on disk.
// Import it before the library. With OLD_KERNEL set, `O_NOFOLLOW_ANY` is ignored, as before macOS 11.

import fs from "node:fs";
import { basename, dirname, join, resolve } from "node:path";

const { constants, openSync, closeSync, lstatSync, readdirSync, realpath, realpathSync } = fs;
const O_PATH = 0x200000;
const DARWIN = { O_NONBLOCK: 0x4, O_NOFOLLOW: 0x100, O_NOCTTY: 0x20000, O_DIRECTORY: 0x100000 };
const [O_CLOEXEC, O_NOFOLLOW_ANY] = [0x1000000, 0x20000000];
const isOld = Boolean(process.env.OLD_KERNEL);

const failure = (code) => Object.assign(new Error(code), { code });

/** Opens one name at a time at a descriptor, so that no link is followed even in a race. */
function openWithoutLinks(path, flags) {
  let fd = openSync("/", O_PATH);
  const names = Buffer.from(path).toString("latin1").split("/").filter(Boolean);
  try {
    for (const [i, name] of names.entries()) {
      const here = Buffer.from(`/proc/self/fd/${fd}/${name}`, "latin1");
      const next = openSync(here, (i === names.length - 1 ? flags : O_PATH) | constants.O_NOFOLLOW);
      closeSync(fd);
      fd = next;
      if (fs.fstatSync(fd).isSymbolicLink()) throw failure("ELOOP");
    }
    return fd;
  } catch (error) {
    closeSync(fd);
    throw error;
  }
}

fs.openSync = (path, flags, mode) => {
  // The library sets this flag on macOS. Other callers mean Linux's numbers.
  if (typeof flags !== "number" || !(flags & O_CLOEXEC)) return openSync(path, flags, mode);
  let linux = flags & ~(O_CLOEXEC | O_NOFOLLOW_ANY | Object.values(DARWIN).reduce((a, b) => a | b));
  // Flags from `fs.constants` are Linux's already, and of those only O_SYNC shares a bit with macOS's.
  for (const [name, bit] of Object.entries(DARWIN)) {
    if (flags & bit && !(name === "O_DIRECTORY" && flags & constants.O_WRONLY)) {
      linux |= constants[name];
    }
  }
  linux |= 0x80000; // Linux's O_CLOEXEC
  if (isOld || !(flags & O_NOFOLLOW_ANY)) return openSync(path, linux, mode);
  if (flags & DARWIN.O_NOFOLLOW) throw failure("EINVAL");
  return openWithoutLinks(path, linux);
};

const folded = (name) => name.normalize().toLowerCase();

/** Gives each name of a real path as its directory lists it. */
function onDisk(real) {
  if (typeof real !== "string" || real === "/" || real.includes("\ufffd")) return real;
  const [parent, name] = [onDisk(dirname(real)), basename(real)];
  if (!parent.startsWith(resolve(process.env.FOLDING ?? "/nowhere"))) return join(parent, name);
  lstatSync(real);
  return join(parent, readdirSync(parent).find((listed) => folded(listed) === folded(name)));
}

const [native, nativeAsync] = [realpathSync.native, realpath.native];
realpathSync.native = (...args) => onDisk(native(...args));
realpath.native = (path, callback) =>
  nativeAsync(path, (error, real) => callback(error, real && onDisk(real)));
