import { findAssetOn } from "../assets/find_asset.ts";
import { builtInFirstBackend, runtime } from "../backends/detect.ts";
import { program } from "../backends/detect_program.ts";
import { virtualTreeOf } from "../backends/embedded.ts";
import {
  type Failure,
  isFailure,
  type Operation,
  toError,
  unsupported,
} from "../internal/core/mod.ts";
import {
  checkOptions,
  checkPathText,
  classOf,
  type PathLike,
  SEPARATOR,
  signalOption,
} from "../internal/path/mod.ts";
import { nodeFs } from "./cache_place.ts";
import { unpackEmbedded } from "./from_program.ts";
import { unpackPublished } from "./from_registry.ts";
import { packagePathOf } from "./jsr.ts";

/**
 * Options for {@linkcode unpackAsset}.
 *
 * @example
 * ```ts
 * import { unpackAsset, type UnpackAssetOptions } from "@whence/fs/unpack";
 *
 * const options: UnpackAssetOptions = { cacheDir: ".cache", signal: AbortSignal.timeout(30_000) };
 * await unpackAsset(new URL("./assets", import.meta.url), options);
 * ```
 */
export interface UnpackAssetOptions {
  /**
   * Where copies are kept. By default it is `WHENCE_CACHE_DIR`, or else `whence` in the user's
   * cache folder. No other user may own it or be able to write it.
   */
  cacheDir?: PathLike;
  /** Stops a download. The call then rejects with the signal's reason. */
  signal?: AbortSignal;
}

const UNPACK_ASSET: Operation = ["unpack asset", "open"];

const NOT_JSR = /* @__PURE__ */ unsupported(
  "only a JSR package has a list of files to check a download against; read this URL with fetch",
);

/**
 * Finds an asset as `findAsset` does, and gives a real file or directory on disk: one that can be
 * streamed, served, copied, spawned or loaded.
 *
 * An asset that is on disk is used where it is. One that is embedded in the program, or is in a
 * package that Deno runs from `jsr:`, is copied into a cache, once for each content. Treat the
 * copy as read-only, as other programs share it.
 *
 * To make or use a copy, Deno needs `--allow-read` and `--allow-write` for the cache,
 * `--allow-env` unless `cacheDir` is given, and `--allow-net` for the first call on a JSR package.
 *
 * @param location Write `new URL("./literal", import.meta.url)` in place, for build tools to see.
 * @param options Where the cache is, and a signal.
 * @returns An absolute path, whose last name is the asset's own.
 * @throws {FsError} `FileNotFound`; `AccessDenied` if no cache can be used; `FileSystem` for a
 * failed download; `Unsupported` for a remote URL that is not in a JSR package.
 *
 * @example
 * ```ts
 * import { cpSync } from "node:fs";
 * import { unpackAsset } from "@whence/fs/unpack";
 *
 * const template = await unpackAsset(new URL("./assets", import.meta.url));
 * cpSync(template, "new-project", { recursive: true });
 * ```
 */
export async function unpackAsset(
  location: PathLike,
  options?: UnpackAssetOptions,
): Promise<string> {
  const given = checkOptions(options);
  const signal = signalOption(given.signal);
  const cacheDir = cacheDirOption(given.cacheDir);
  signal?.throwIfAborted();

  const url = location as URL;
  if (classOf(url) === "URL" && url.protocol !== "file:" && url.protocol !== "data:") {
    const source = packagePathOf(url);
    if (!source) throw toError(UNPACK_ASSET, url.href, NOT_JSR);
    const slash = url.pathname.endsWith("/") ? SEPARATOR : "";
    const download = async (): Promise<string> =>
      await unpackPublished(source, cacheDir, signal) + slash;
    return await copying(url.href, signal, download);
  }

  const path = findAssetOn(builtInFirstBackend, location);
  const tree = virtualTreeOf(program, path);
  if (!tree) return path;
  return await copying(path, signal, () => unpackEmbedded(path, tree, cacheDir));
}

function cacheDirOption(value: PathLike | undefined): string | undefined {
  if (value === "") throw new TypeError("The cacheDir option must not be empty");
  return value === undefined ? undefined : checkPathText(value, UNPACK_ASSET);
}

function failureOf(thrown: unknown): Failure {
  const { reason, message } = Object(thrown) as { reason?: string; message?: string };
  const failure = runtime.files.failureOf(thrown);
  // The runtime's message has the path in the cache, which the caller has not seen.
  return { ...failure, reason: reason ?? failure.reason ?? message };
}

/** Runs `copy`, and turns what it throws into an `FsError` about `source`. */
async function copying(
  source: string,
  signal: AbortSignal | undefined,
  copy: () => string | Promise<string>,
): Promise<string> {
  // Deno cannot always load `node:fs`, which the cache is written in.
  const usable = runtime.files.withFs(() => true);
  if (isFailure(usable)) throw toError(UNPACK_ASSET, source, usable);
  try {
    const path = await copy();
    // This fails for a file with a slash after it.
    nodeFs().statSync(path);
    return path;
  } catch (thrown) {
    signal?.throwIfAborted();
    throw toError(UNPACK_ASSET, source, failureOf(thrown));
  }
}
