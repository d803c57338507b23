import { assertEquals } from "@std/assert";
import { systemOfTarget } from "../../../compile/project/system.ts";
import { test } from "../../support/harness.ts";

const HOSTS = {
  glibc: { os: "linux", cpu: "x64", libc: "glibc" },
  musl: { os: "linux", cpu: "arm64", libc: "musl" },
  mac: { os: "darwin", cpu: "arm64" },
};

test("simulated hosts: a target is read as Bun reads it", () => {
  const rows = [
    ["mac", "bun-linux", "linux x64 glibc"],
    ["mac", "bun-x64", "darwin x64"],
    ["mac", "bun-windows-x64-baseline", "win32 x64"],
    ["glibc", "bun-macos-arm64", "darwin arm64"],
    ["glibc", "bun-linux-aarch64-musl", "linux arm64 musl"],
    ["glibc", "bun-linux-arm64-android", "android arm64"],
    ["glibc", "bun-freebsd-v1.5.0", "freebsd x64"],
    ["musl", "bun-linux-x64", "linux x64 musl"],
    ["musl", "bun-darwin", "darwin x64"],
  ];
  for (const [host, target, expected] of rows) {
    assertEquals(Object.values(systemOfTarget(target, HOSTS[host])).join(" "), expected, target);
  }
});
