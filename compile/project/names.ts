/** File names that another system cannot hold. */

/** Windows takes these for a device or a stream, trims them, or refuses their characters. */
const NOT_ON_WINDOWS = /[<>:"|?*\\]|[. ]$|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)/i;

/** The first of these paths, such as `/a/b`, whose last name Windows refuses. */
export function refusedOnWindows(paths: string[]): string | undefined {
  return paths.find((path) => NOT_ON_WINDOWS.test(path.slice(path.lastIndexOf("/") + 1)));
}

/** The pairs of paths that are one on a disk which ignores case. */
export function caseClashesIn(paths: string[]): [string, string][] {
  const seen = new Map<string, string>();
  const clashes: [string, string][] = [];
  for (const path of paths) {
    const other = seen.get(path.toLowerCase());
    if (other === undefined) seen.set(path.toLowerCase(), path);
    else clashes.push([other, path]);
  }
  return clashes;
}
