/** The grammar of Windows paths. */

const ROOT =
  /^(?:[\\/]{2}[?.][\\/]UNC[\\/][^\\/]+[\\/][^\\/]+|[\\/]{2}[^\\/]+[\\/][^\\/]+|[a-z]:(?=[\\/]))/i;

/** The drive, share or device that an absolute path starts at, else `""`. */
export function rootOf(path: string): string {
  return ROOT.exec(path)?.[0] ?? "";
}

/** Whether a path names a drive or a root, so that it cannot follow a directory. */
export function isAnchored(path: string): boolean {
  return /^([\\/]|[a-z]:)/i.test(path);
}

/**
 * The everyday spelling: `\\?\C:\a` is `C:\a` and `\\?\UNC\host\a` is
 * `\\host\a`. Runtimes differ in which of the two they report.
 */
export function withoutPrefix(path: string): string {
  return path.replace(
    /^\\[\\?]\?\\(?:(UNC\\)|(?=[a-z]:(?:\\|$)))/i,
    (_, share?: string) => share ? "\\\\" : "",
  );
}

/**
 * Makes `path` absolute against the absolute `base`. Unlike a POSIX kernel,
 * Windows itself drops `.` and `..` as text before it follows any link.
 * `undefined` for a path like `D:a` when `base` is on another drive.
 */
export function fullPath(base: string, path: string): string | undefined {
  const drive = /^[a-z]:(?![\\/])/i.exec(path)?.[0] ?? "";
  if (!base.toUpperCase().startsWith(drive.toUpperCase())) return undefined;
  const rest = path.slice(drive.length);
  const full = rootOf(rest) ? rest : /^[\\/]/.test(rest) ? rootOf(base) + rest : `${base}\\${rest}`;
  const root = rootOf(full);
  const names: string[] = [];
  for (const name of full.slice(root.length).split(/[\\/]/)) {
    if (name === "..") names.pop();
    else if (name !== "" && name !== ".") names.push(name);
  }
  return `${root.replaceAll("/", "\\")}\\${names.join("\\")}`;
}
