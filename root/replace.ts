/** Replaces a file in one step: the new one is made under another name, and renamed over it. */

import type { Handle } from "../backends/backend.ts";
import { host } from "../backends/detect.ts";
import type { NodeFs } from "../backends/node/fs.ts";
import { attempt, failedWith, type Failure, isFailure, PLATFORM } from "../core/mod.ts";
import { ifRegular, infoOf } from "./mechanism.ts";
import { fileFlags, lstats, type Stats } from "./node_fs.ts";

/** Makes a change through `node:fs`, and gives nothing, or why it was not made. */
export function change(
  call: (fs: NodeFs, spell: (path: string) => string) => void,
): Failure | undefined {
  return host.files.withFs((fs, spell) => void call(fs, spell));
}

/** Makes a new file, and opens it for writing. */
export function createAt(path: string, mode: number, isSynchronous = false): Handle | Failure {
  return host.files.withFs(({ constants: { O_WRONLY, O_CREAT, O_EXCL, O_SYNC } }) =>
    host.files.open(path, 0, O_WRONLY | O_CREAT | O_EXCL | (isSynchronous ? O_SYNC : 0), mode)
  );
}

/** Has `make` put something at a fresh name beside `path`, and renames that over it, or else removes it. */
export function viaTemporary(
  path: string,
  sibling: (name: string) => string,
  make: (temporary: string) => Failure | undefined,
): Failure | undefined {
  // Nothing of the target's name is in it, as that may be as long as a name can be.
  const temporary = sibling(`.whence-${Math.random().toString(36).slice(2)}.tmp`);
  const unmade = make(temporary);
  // If the name was taken, what is there is someone else's.
  if (unmade?.code === "EEXIST") return unmade;
  const failure = unmade ??
    change((fs, spell) => fs.renameSync(spell(temporary), spell(path)));
  if (failure) change((fs, spell) => fs.unlinkSync(spell(temporary)));
  return failure;
}

/** A rename asks nothing of the old file, so this asks the OS whether it may be written. */
function whyNotWritable(path: string): Failure | undefined {
  const file = host.files.withFs((fs) =>
    host.files.open(path, fileFlags() | PLATFORM.O_NOFOLLOW, fs.constants.O_WRONLY)
  );
  if (!isFailure(file)) return void file.close();
  // Other failures, such as that of a program that is running, do not stand in a rename's way.
  return ["EACCES", "EPERM", "EROFS"].includes(file.code) ? file : undefined;
}

/** Gives a new file the old one's owner and group, as far as that is allowed, and then its mode. */
function inherit(fs: NodeFs, fd: number, path: string, old: Stats, mode?: number): void {
  // Node's sandbox disables the calls that take a descriptor. There, races are allowed.
  const byPath = !host.sandbox.isAbsent() || host.files.whyNoDescriptors;
  const own = fs.fstatSync(fd);
  const chown = (uid: number): boolean =>
    !isFailure(
      attempt(() => byPath ? fs.chownSync(path, uid, old.gid) : fs.fchownSync(fd, uid, old.gid)),
    );
  const keepsGroup = own.uid !== old.uid && chown(old.uid) || own.gid === old.gid || chown(own.uid);
  // A different group gets no more than everyone had. As after any write, setuid and setgid are gone.
  const groupBits = keepsGroup ? 0o070 : (old.mode & 0o007) << 3;
  mode ??= old.mode & (0o707 | groupBits);
  if (byPath) fs.chmodSync(path, mode);
  else fs.fchmodSync(fd, mode);
}

/** Writes the file at `path`, or fails with `ELOOP` if that is a link. */
export function replaceFile(
  path: string,
  sibling: (name: string) => string,
  data: string | Uint8Array,
  mode?: number,
): Failure | undefined {
  const { files, sandbox } = host;
  const stats = lstats(path);
  if (!failedWith(stats, "ENOENT")) {
    const info = ifRegular(infoOf(stats));
    const refused = isFailure(info) ? info : whyNotWritable(path);
    if (refused) return refused;
  }
  const old = isFailure(stats) ? undefined : stats;
  const bytes = typeof data === "string" ? new TextEncoder().encode(data) : data;
  if (bytes.length > (files.fatalSize?.() ?? Infinity)) return { code: "EFBIG" };

  return viaTemporary(path, sibling, (temporary) => {
    // It stays private until it has the old file's owner. Node's sandbox disables `fsync`,
    // so there each write waits for the disk.
    const file = createAt(temporary, old ? 0o600 : mode ?? 0o666, !sandbox.isAbsent());
    if (isFailure(file)) return file;
    const written = files.withFs((fs, spell) => {
      fs.writeFileSync(file.fd, bytes);
      if (old) inherit(fs, file.fd, spell(temporary), old, mode);
      const flushed = files.withFs(() => fs.fsyncSync(file.fd));
      return failedWith(flushed, "EACCES") && !sandbox.isAbsent() ? undefined : flushed;
    });
    // A network file system may report a full disk only now.
    const closed = attempt(file.close);
    return [written, closed].find(isFailure);
  });
}
