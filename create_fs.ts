import { type appDirPath, type assetPath, assetPathOn, isStandalone } from "./assets/asset_path.ts";
import { appDirPathOn } from "./assets/directory.ts";
import type { Backend, BackendName } from "./backends/backend.ts";
import { type backendInfo, backendInfoOn } from "./backends/backend_info.ts";
import { adoptBackend } from "./backends/custom.ts";
import { backendNamed } from "./backends/detect.ts";
import { AT_FDCWD } from "./core/mod.ts";
import { allocate } from "./path/mod.ts";
import { type cwd, cwdOn, type openDir } from "./readlink/dir.ts";
import {
  type readLink,
  type readLinkAbsolute,
  readLinkAbsoluteOn,
  type readLinkAlloc,
  type readLinkAt,
  type readLinkAtAlloc,
  readLinkAtAllocOn,
  readLinkAtOn,
  readLinkOn,
  type tryReadLink,
  tryReadLinkOn,
} from "./readlink/read_link.ts";
import {
  type readLinkAppend,
  readLinkAppendOn,
  type readLinkInto,
  readLinkIntoOn,
} from "./readlink/read_link_into.ts";
import {
  type realPath,
  type realPathAlloc,
  realPathAllocOn,
  realPathOn,
} from "./realpath/real_path.ts";
import { type realPaths, realPathsOn } from "./realpath/real_paths.ts";
import { type openRoot, openRootOn } from "./root/open_root.ts";
import { type openSelfExe, openSelfExeOn } from "./self_exe/open_self_exe.ts";
import { type processExeInfo, processExeInfoOn } from "./self_exe/process_exe_info.ts";
import { type selfExeInfo, selfExeInfoOn } from "./self_exe/self_exe_info.ts";
import { type selfExeLaunchPath, selfExeLaunchPathOn } from "./self_exe/self_exe_launch_path.ts";
import {
  type selfExeDirPath,
  type selfExeDirPathAlloc,
  selfExeDirPathOn,
  type selfExePath,
  type selfExePathAlloc,
  selfExePathOn,
} from "./self_exe/self_exe_path.ts";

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
  /** See {@linkcode readLink}. */
  readonly readLink: typeof readLink;
  /** See {@linkcode readLinkAlloc}. */
  readonly readLinkAlloc: typeof readLinkAlloc;
  /** See {@linkcode readLinkAt}. */
  readonly readLinkAt: typeof readLinkAt;
  /** See {@linkcode readLinkAtAlloc}. */
  readonly readLinkAtAlloc: typeof readLinkAtAlloc;
  /** See {@linkcode readLinkAbsolute}. */
  readonly readLinkAbsolute: typeof readLinkAbsolute;
  /** See {@linkcode tryReadLink}. */
  readonly tryReadLink: typeof tryReadLink;
  /** See {@linkcode readLinkInto}. */
  readonly readLinkInto: typeof readLinkInto;
  /** See {@linkcode readLinkAppend}. */
  readonly readLinkAppend: typeof readLinkAppend;
  /** See {@linkcode openDir}. */
  readonly openDir: typeof openDir;
  /** See {@linkcode cwd}. */
  readonly cwd: typeof cwd;
  /** See {@linkcode realPath}. */
  readonly realPath: typeof realPath;
  /** See {@linkcode realPathAlloc}. */
  readonly realPathAlloc: typeof realPathAlloc;
  /** See {@linkcode realPaths}. */
  readonly realPaths: typeof realPaths;
  /** See {@linkcode openRoot}. */
  readonly openRoot: typeof openRoot;
  /** See {@linkcode selfExePath}. */
  readonly selfExePath: typeof selfExePath;
  /** See {@linkcode selfExePathAlloc}. */
  readonly selfExePathAlloc: typeof selfExePathAlloc;
  /** See {@linkcode selfExeDirPath}. */
  readonly selfExeDirPath: typeof selfExeDirPath;
  /** See {@linkcode selfExeDirPathAlloc}. */
  readonly selfExeDirPathAlloc: typeof selfExeDirPathAlloc;
  /** See {@linkcode openSelfExe}. */
  readonly openSelfExe: typeof openSelfExe;
  /** See {@linkcode selfExeInfo}. */
  readonly selfExeInfo: typeof selfExeInfo;
  /** See {@linkcode processExeInfo}. */
  readonly processExeInfo: typeof processExeInfo;
  /** See {@linkcode selfExeLaunchPath}. */
  readonly selfExeLaunchPath: typeof selfExeLaunchPath;
  /** See {@linkcode isStandalone}. */
  readonly isStandalone: typeof isStandalone;
  /** See {@linkcode appDirPath}. */
  readonly appDirPath: typeof appDirPath;
  /** See {@linkcode assetPath}. */
  readonly assetPath: typeof assetPath;
  /** See {@linkcode backendInfo}. */
  readonly backendInfo: typeof backendInfo;
}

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
    readLink: readLinkOn.bind(null, on) as Fs["readLink"],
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
    realPathAlloc: realPathAllocOn.bind(null, on),
    realPaths: realPathsOn.bind(null, on),
    openRoot: openRootOn.bind(null, on),
    selfExePath: selfExePathOn.bind(null, on) as Fs["selfExePath"],
    selfExePathAlloc: () => allocate(selfExePathOn(on)),
    selfExeDirPath: selfExeDirPathOn.bind(null, on) as Fs["selfExeDirPath"],
    selfExeDirPathAlloc: () => allocate(selfExeDirPathOn(on)),
    openSelfExe: () => openSelfExeOn(on),
    selfExeInfo: () => selfExeInfoOn(on),
    processExeInfo: processExeInfoOn.bind(null, on),
    selfExeLaunchPath: () => selfExeLaunchPathOn(on),
    isStandalone,
    appDirPath: appDirPathOn.bind(null, on),
    assetPath: assetPathOn.bind(null, on),
    backendInfo: () => backendInfoOn(on),
  };
}
