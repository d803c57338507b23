import { assetPathOn, isStandalone } from "./assets/asset_path.ts";
import { appDirPathOn } from "./assets/directory.ts";
import { findAssetOn } from "./assets/find_asset.ts";
import type * as assets from "./assets/mod.ts";
import type { Backend, BackendName } from "./backends/backend.ts";
import { type backendInfo, backendInfoOn } from "./backends/backend_info.ts";
import { adoptBackend } from "./backends/custom.ts";
import { backendNamed } from "./backends/detect.ts";
import { AT_FDCWD } from "./internal/core/mod.ts";
import { allocate, checkOptions } from "./internal/path/mod.ts";
import { cwdOn } from "./readlink/dir.ts";
import type * as readlink from "./readlink/mod.ts";
import {
  readLinkAbsoluteOn,
  readLinkAtAllocOn,
  readLinkAtOn,
  tryReadLinkOn,
} from "./readlink/read_link.ts";
import { readLinkAppendOn, readLinkIntoOn } from "./readlink/read_link_into.ts";
import type * as realpath from "./realpath/mod.ts";
import { realPathOn } from "./realpath/real_path.ts";
import { realPathsOn } from "./realpath/real_paths.ts";
import type * as root from "./root/mod.ts";
import { openRootOn } from "./root/open_root.ts";
import { openWritableRootOn } from "./root/open_writable_root.ts";
import type * as selfExe from "./self_exe/mod.ts";
import { openSelfExeOn } from "./self_exe/open_self_exe.ts";
import { processExeInfoOn } from "./self_exe/process_exe_info.ts";
import { selfExeInfoOn } from "./self_exe/self_exe_info.ts";
import { selfExeLaunchPathOn } from "./self_exe/self_exe_launch_path.ts";
import { selfExeDirPathOn, selfExePathOn } from "./self_exe/self_exe_path.ts";

/**
 * The library's functions, bound to one backend. They may be destructured.
 *
 * @example
 * ```ts
 * import { createFs, type Fs } from "@whence/fs";
 * import { assertEquals } from "@std/assert";
 *
 * const { readLink }: Fs = createFs("deno");
 * assertEquals(readLink("current"), "releases/2.0");
 * ```
 */
export interface Fs extends
  Omit<
    & typeof assets
    & typeof readlink
    & typeof realpath
    & typeof root
    & typeof selfExe
    & { backendInfo: typeof backendInfo },
    "FsError" | "AT_FDCWD"
  > {}

/**
 * Binds the library to one backend: a built-in one by name, or your own. The
 * top-level functions choose by themselves, so most programs never need this.
 *
 * @param backend A name, or the primitives of a {@linkcode Backend}.
 * @returns Every function of the library, on that backend.
 * @throws {FsError} `Unsupported` for a backend that this process cannot run.
 *
 * @example
 * ```ts
 * import { createFs } from "@whence/fs";
 * import { assertEquals } from "@std/assert";
 *
 * const withoutFfi = createFs("deno");
 * assertEquals(withoutFfi.backendInfo().name, "deno");
 * ```
 */
export function createFs(backend: BackendName | Backend): Fs {
  const on = typeof backend === "string" ? backendNamed(backend) : adoptBackend(backend);
  // The casts restore overloads, which `bind` drops.
  return {
    readLink: readLinkAtOn.bind(null, on, AT_FDCWD) as Fs["readLink"],
    readLinkAlloc: readLinkAtAllocOn.bind(null, on, AT_FDCWD),
    readLinkAt: readLinkAtOn.bind(null, on) as Fs["readLinkAt"],
    readLinkAtAlloc: readLinkAtAllocOn.bind(null, on),
    readLinkAbsolute: readLinkAbsoluteOn.bind(null, on) as Fs["readLinkAbsolute"],
    tryReadLink: tryReadLinkOn.bind(null, on),
    readLinkInto: readLinkIntoOn.bind(null, on),
    readLinkAppend: readLinkAppendOn.bind(null, on),
    openDir: (path) => cwdOn(on).openDir(path),
    cwd: () => cwdOn(on),
    realPath: realPathOn.bind(null, on) as Fs["realPath"],
    realPathAlloc: (path, options) => allocate(realPathOn(on, path, checkOptions(options))),
    realPaths: realPathsOn.bind(null, on),
    openRoot: openRootOn.bind(null, on),
    openWritableRoot: openWritableRootOn.bind(null, on),
    selfExePath: selfExePathOn.bind(null, on) as Fs["selfExePath"],
    selfExePathAlloc: () => allocate(selfExePathOn(on)),
    selfExeDirPath: selfExeDirPathOn.bind(null, on) as Fs["selfExeDirPath"],
    selfExeDirPathAlloc: () => allocate(selfExeDirPathOn(on)),
    openSelfExe: () => openSelfExeOn(on),
    selfExeInfo: () => selfExeInfoOn(on),
    processExeInfo: processExeInfoOn.bind(null, on),
    selfExeLaunchPath: () => selfExeLaunchPathOn(on),
    isStandalone,
    findAsset: findAssetOn.bind(null, on),
    appDirPath: appDirPathOn.bind(null, on),
    assetPath: assetPathOn.bind(null, on),
    backendInfo: () => backendInfoOn(on),
  };
}
