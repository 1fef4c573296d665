import { readFileSync, writeFileSync } from "node:fs";
import type { Demo } from "./stage.ts";

const NOTE = "The spare key is under the fern.";

export const demo: Demo = async (stage) => {
  stage.say("Make two simulated cards, and give each its identity, as a factory would.");
  await stage.run("card", "new", "first.card", "spare.card");
  await stage.run("token", "pre-personalize", "first.card", "spare.card");

  stage.say("Start a keyset on the first, and seal a file with it.");
  const [tokenId = ""] =
    /[0-9A-F]{20}/.exec(await stage.run("token", "personalize", "first.card")) ?? [];
  writeFileSync("note.txt", `${NOTE}\n`);
  stage.show(`echo '${NOTE}' > note.txt`);
  await stage.run("token", "encrypt", "first.card", "note.txt", "note.age");

  stage.say("Clone it. The clone opens what the first sealed.");
  await stage.run("token", "clone", "first.card", "spare.card");
  await stage.run("token", "decrypt", "spare.card", "note.age", "opened.txt");
  const opened = readFileSync("opened.txt", "utf8");
  stage.show("cat opened.txt", opened);
  stage.check(opened === `${NOTE}\n`, "the clone restores the note");

  stage.say("The first is lost: revoke it with the clone.");
  await stage.run("token", "name", "spare.card", "Spare in the drawer");
  await stage.run("token", "revoke", "spare.card", tokenId);
  await stage.run("token", "list", "spare.card");

  stage.say("Whoever finds it is refused.");
  const refusal = await stage.refuse("token", "decrypt", "first.card", "note.age", "stolen.txt");
  stage.check(refusal.includes("revoked"), "the first token is refused as revoked");
};
