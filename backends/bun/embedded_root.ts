/**
 * Where a compiled Bun program sees its own files. It is documented, but for Windows's form:
 * https://bun.com/docs/bundler/executables
 *
 * The compiler puts this file into programs, so it imports nothing.
 */

export function bunRootOn(windows: boolean): string {
  return windows ? "B:\\~BUN\\root" : "/$bunfs/root";
}

/** Matches a path or a URL that leads into that tree, as any system spells it. */
export const IN_BUN_TREE = /\/\$bunfs\/|B:[\\/](~|%7E)BUN[\\/]/;

export function isInBunTree(path: string): boolean {
  return IN_BUN_TREE.test(path);
}
