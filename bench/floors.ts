/** The least that any library could do through FFI, with no check and no error handling. */

import { AT_FDCWD, encodePath } from "@whence/fs";
import { loadFfiBackend } from "../backends/detect.ts";
import { bindFiles } from "../backends/libc/calls.ts";
import { O_PATH } from "../internal/core/platform.ts";
import { encodeInto } from "../internal/path/encoding.ts";
import { type Contestant, timed } from "./interleave.ts";

export function floors(
  links: string[],
  files: string[],
): Record<"bare" | "withView" | "realPath", Contestant> {
  const { readlinkat, openat, close } = bindFiles(loadFfiBackend()!.ffi?.())!;
  const [input, output] = [new Uint8Array(4096), new Uint8Array(4096)];
  const cString = (path: string): Uint8Array => encodePath(`${path}\0`);
  const fdLinks = Array.from({ length: 256 }, (_, fd) => cString(`/proc/self/fd/${fd}`));
  return {
    bare: timed(links.map(cString), 15, (path) => readlinkat(AT_FDCWD, path, output, 4096n)),
    withView: timed(links, 15, (path) => {
      input[encodeInto(path, input, false)] = 0;
      return output.subarray(0, readlinkat(AT_FDCWD, input, output, 4096n));
    }),
    realPath: timed(files.map(cString), 4, (path) => {
      const fd = openat(AT_FDCWD, path, O_PATH);
      readlinkat(AT_FDCWD, fdLinks[fd]!, output, 4096n);
      return close(fd);
    }),
  };
}
