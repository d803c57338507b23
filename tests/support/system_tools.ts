// @ts-nocheck: tests have no annotations.
// The programs of the system that some tests need, and that not every machine has.

import { existsSync } from "node:fs";

export const SYSTEM_TOOLS = [
  "cc",
  "dpkg-deb",
  "git",
  "mkfs.btrfs",
  "mkfs.exfat",
  "mkfs.ext4",
  "mount.exfat-fuse",
  "readelf",
  "setcap",
  "setfacl",
  "strace",
];

export function isInstalled(tool) {
  if (!SYSTEM_TOOLS.includes(tool)) throw new Error(`Add ${tool} to SYSTEM_TOOLS`);
  return process.env.PATH.split(":").some((directory) => existsSync(`${directory}/${tool}`));
}

/** The tools of the test that is being declared, and of the one that is running. See harness.ts. */
export const toolsOfTest = { declared: [], running: undefined };

/**
 * Wraps a function that declares tests, such as `scenario`. The runner then skips those tests,
 * and counts them as skipped, unless each of these tools is installed.
 */
export function needing(declare, ...tools) {
  return (...args) => {
    toolsOfTest.declared = tools;
    declare(...args);
    toolsOfTest.declared = [];
  };
}

/** For a helper that runs a tool. A test that has not declared it fails even where it is installed. */
export function assertDeclared(tool) {
  if (toolsOfTest.running?.includes(tool) === false) {
    throw new Error(`This test uses ${tool}, so declare it with needing()`);
  }
}
