import { assetPathOn, isStandalone } from "./assets/asset_path.ts";
import { appDirPathOn } from "./assets/directory.ts";
import { findAssetOn } from "./assets/find_asset.ts";
import type { appDirPath, assetPath, findAsset } from "./assets/mod.ts";
import type { Backend, BackendName } from "./backends/backend.ts";
import { type backendInfo, backendInfoOn } from "./backends/backend_info.ts";
import { adoptBackend } from "./backends/custom.ts";
import { backendNamed } from "./backends/detect.ts";
import { AT_FDCWD } from "./internal/core/mod.ts";
import { allocate, checkOptions } from "./internal/path/mod.ts";
import { cwdOn } from "./readlink/dir.ts";
import type {
  cwd,
  openDir,
  readLink,
  readLinkAbsolute,
  readLinkAlloc,
  readLinkAppend,
  readLinkAt,
  readLinkAtAlloc,
  readLinkInto,
  tryReadLink,
} from "./readlink/mod.ts";
import {
  readLinkAbsoluteOn,
  readLinkAtAllocOn,
  readLinkAtOn,
  tryReadLinkOn,
} from "./readlink/read_link.ts";
import { readLinkAppendOn, readLinkIntoOn } from "./readlink/read_link_into.ts";
import type { realPath, realPathAlloc, realPaths, tracePath } from "./realpath/mod.ts";
import { realPathOn } from "./realpath/real_path.ts";
import { realPathsOn } from "./realpath/real_paths.ts";
import { tracePathOn } from "./realpath/trace_path.ts";
import type { openRoot, openWritableRoot } from "./root/mod.ts";
import { openRootOn } from "./root/open_root.ts";
import { openWritableRootOn } from "./root/open_writable_root.ts";
import type {
  openSelfExe,
  processExeInfo,
  selfExeDirPath,
  selfExeDirPathAlloc,
  selfExeInfo,
  selfExeLaunchPath,
  selfExePath,
  selfExePathAlloc,
} from "./self_exe/mod.ts";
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
export interface Fs {
  /** See {@linkcode appDirPath}. */
  appDirPath: typeof appDirPath;
  /** See {@linkcode assetPath}. */
  assetPath: typeof assetPath;
  /** See {@linkcode findAsset}. */
  findAsset: typeof findAsset;
  /** See {@linkcode isStandalone}. */
  isStandalone: typeof isStandalone;
  /** See {@linkcode cwd}. */
  cwd: typeof cwd;
  /** See {@linkcode openDir}. */
  openDir: typeof openDir;
  /** See {@linkcode readLink}. */
  readLink: typeof readLink;
  /** See {@linkcode readLinkAbsolute}. */
  readLinkAbsolute: typeof readLinkAbsolute;
  /** See {@linkcode readLinkAlloc}. */
  readLinkAlloc: typeof readLinkAlloc;
  /** See {@linkcode readLinkAppend}. */
  readLinkAppend: typeof readLinkAppend;
  /** See {@linkcode readLinkAt}. */
  readLinkAt: typeof readLinkAt;
  /** See {@linkcode readLinkAtAlloc}. */
  readLinkAtAlloc: typeof readLinkAtAlloc;
  /** See {@linkcode readLinkInto}. */
  readLinkInto: typeof readLinkInto;
  /** See {@linkcode tryReadLink}. */
  tryReadLink: typeof tryReadLink;
  /** See {@linkcode realPath}. */
  realPath: typeof realPath;
  /** See {@linkcode realPathAlloc}. */
  realPathAlloc: typeof realPathAlloc;
  /** See {@linkcode realPaths}. */
  realPaths: typeof realPaths;
  /** See {@linkcode tracePath}. */
  tracePath: typeof tracePath;
  /** See {@linkcode openRoot}. */
  openRoot: typeof openRoot;
  /** See {@linkcode openWritableRoot}. */
  openWritableRoot: typeof openWritableRoot;
  /** See {@linkcode openSelfExe}. */
  openSelfExe: typeof openSelfExe;
  /** See {@linkcode processExeInfo}. */
  processExeInfo: typeof processExeInfo;
  /** See {@linkcode selfExeDirPath}. */
  selfExeDirPath: typeof selfExeDirPath;
  /** See {@linkcode selfExeDirPathAlloc}. */
  selfExeDirPathAlloc: typeof selfExeDirPathAlloc;
  /** See {@linkcode selfExeInfo}. */
  selfExeInfo: typeof selfExeInfo;
  /** See {@linkcode selfExeLaunchPath}. */
  selfExeLaunchPath: typeof selfExeLaunchPath;
  /** See {@linkcode selfExePath}. */
  selfExePath: typeof selfExePath;
  /** See {@linkcode selfExePathAlloc}. */
  selfExePathAlloc: typeof selfExePathAlloc;
  /** See {@linkcode backendInfo}. */
  backendInfo: typeof backendInfo;
}

/**
 * Binds the library to one backend: a built-in one by name, or your own. The
 * top-level functions choose by themselves, so most programs never need this.
 *
 * @param backend A name, or the primitives of a {@linkcode Backend}.
 * @returns The functions of the main entry point, on that backend. See {@linkcode Backend} for
 * what one of your own cannot do.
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
    tracePath: tracePathOn.bind(null, on),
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
