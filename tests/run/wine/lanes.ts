import { installTools } from "../install.ts";
import { countsIn, type Lane } from "../lanes.ts";
import {
  testBuild,
  testCommand,
  testLaunchers,
  testTargets,
  testUnpacking,
  testWholeProject,
} from "./compiler.ts";
import { testStarts, testUpdate } from "./library.ts";
import { stage, wine } from "./machine.ts";

const suiteOn = (name: string, runner: string): Lane => [`windows:${name}`, () => {
  stage();
  return countsIn(wine(`with_links.exe ${runner} ./suite_test.mjs`));
}];

export const WINDOWS_LANES: Lane[] = [
  suiteOn("deno", "deno.exe test --no-check -A"),
  suiteOn("bun", "bun.exe test"),
  suiteOn("node", "node.exe"),
  ["windows:starts", testStarts],
  ["windows:update", testUpdate],
  ["windows:build", testBuild],
  ["windows:command", testCommand],
  ["windows:project", testWholeProject],
  ["windows:launchers", testLaunchers],
  ["windows:targets", testTargets],
  ["windows:unpack", testUnpacking, () => installTools("packages")],
];
