/** Rewords the plugin's messages, so that each remedy names a flag in place of an option. */

import { TERMS } from "../plugin/terms.ts";

const FLAGS: Record<keyof typeof TERMS, string> = {
  entryPoints: "name it as a further file to compile",
  esm: "leave out --format=cjs",
  exclude: "--exclude",
  filter: "pass --no-strict if it is not to be shipped",
  strict: "A warning fails the build, unless you pass --no-strict",
};

export function inTermsOfFlags(message: string): string {
  let text = message
    .replace(/packages: \{ "([^"]+)": true \}/g, "--whole $1")
    .replace(/packages: \{ "([^"]+)": false \}/g, "--bundle $1");
  for (const [term, flag] of Object.entries(FLAGS)) {
    text = text.replaceAll(TERMS[term as keyof typeof TERMS], flag);
  }
  return text;
}
