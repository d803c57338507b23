/**
 * Where a compiled Bun program sees its own files. It is documented, but for Windows's form:
 * https://bun.com/docs/bundler/executables
 *
 * The compiler puts this file into programs, so it imports nothing.
 */

export function bunRootOn(windows: boolean): string {
  return windows ? "B:\\~BUN\\root" : "/$bunfs/root";
}

/** Whether a path or a URL, as any system spells it, leads into that tree. */
export function isInBunTree(path: string): boolean {
  return /\/\$bunfs\/|B:[\\/](~|%7E)BUN[\\/]/.test(path);
}
