/**
 * The part of the `Deno` global that the library uses, spelled out so that the
 * source compiles without Deno's types. The type check holds it against them.
 */

export interface DenoFileInfo {
  readonly dev: number;
  readonly ino: number | null;
  readonly mode: number | null;
  readonly isDirectory: boolean;
  readonly isSymlink: boolean;
  readonly mtime: Date | null;
  readonly ctime: Date | null;
  readonly birthtime: Date | null;
}

export interface DenoFile {
  seekSync(offset: number, whence: 0): number;
  readSync(buffer: Uint8Array): number | null;
  write(bytes: Uint8Array): Promise<number>;
  close(): void;
}

export interface DenoPermissionStatus {
  readonly state: string;
  readonly partial: boolean;
  addEventListener(type: "change", listener: () => void): void;
}

export type DenoPermission = "read" | "ffi" | "write" | "net" | "env" | "sys" | "run" | "import";

export type DenoCType = "i32" | "usize" | "buffer" | "pointer";

export interface DenoSymbol {
  parameters: DenoCType[];
  result: DenoCType;
  nonblocking?: boolean;
}

export interface DenoApi {
  readonly build: { os: string; arch: string; standalone?: boolean };
  readonly version: { deno: string; v8: string };
  readonly test?: { name: string };
  readonly pid: number;
  readonly mainModule: string | undefined;
  readonly env: { get(name: string): string | undefined };
  readonly permissions: {
    querySync(
      descriptor: { name: DenoPermission; path?: string; variable?: string },
    ): DenoPermissionStatus;
  };
  readonly UnsafePointerView: {
    getArrayBuffer(pointer: never, length: number): ArrayBuffer;
  };
  dlopen(library: string, symbols: Record<string, DenoSymbol>): { symbols: object };
  cwd(): string;
  execPath(): string;
  memoryUsage(): { rss: number };
  openSync(path: string, options?: { write: boolean }): DenoFile;
  readLinkSync(path: string): string;
  readLink(path: string): Promise<string>;
  realPathSync(path: string): string;
  realPath(path: string): Promise<string>;
  lstatSync(path: string): DenoFileInfo;
  lstat(path: string): Promise<DenoFileInfo>;
  statSync(path: string): DenoFileInfo;
  stat(path: string): Promise<DenoFileInfo>;
}
