import { reading } from "../backends/files.ts";

/** Whether a file starts with `#!`. The kernel notes a script's name, and runs its interpreter. */
export function isScript(path: string): boolean {
  return reading(path, (read) => String.fromCharCode(...read(0, 2))) === "#!";
}
