import { capture } from "../../scripts/toolchain.ts";

/** Copies a directory into another. Hard links are quick, where both are on one disk. */
export function linkTree(directory, into) {
  capture(["sh", "-c", 'cp -alf "$0" "$1" 2>/dev/null || cp -af "$0" "$1"', directory, into]);
}
