import { assertEquals } from "@std/assert";
import { installed } from "../../../scripts/toolchain.ts";
import { environmentOf } from "../../support/command.ts";
import { inProject } from "../../support/launchers.ts";
import { linkTree } from "../../support/link_tree.ts";
import { needs } from "../../support/packages.ts";
import { pages } from "../../support/serving.ts";
import { shipped } from "../../support/shipping.ts";
import { read } from "../../support/sources.ts";

inProject("the README's express app runs with its source gone", (context) => {
  const [, code, line] = /(\/\/ server\.cjs[^`]*)```\s+`([^`]*)`/.exec(read("README.md"));
  linkTree(installed("programs"), context.root);
  context.write({
    "package.json": JSON.stringify({ dependencies: needs("express", "ejs") }),
    "server.cjs": code,
    "views/index.ejs": "<%= 6 * 7 %>",
  });
  const env = environmentOf(context.root);
  context.run(["sh", "-c", `${line} && mkdir dist && mv server dist`], { env });
  return shipped(context, async ({ home }) => {
    assertEquals(await pages("/")([`${home}/server`], "/", `${home}/cache`), "42");
  });
});
