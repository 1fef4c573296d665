import { createCard } from "cardlet/card";
import { openSecureChannel, testKeys } from "cardlet/host";
import { apdu } from "../../support/cards.ts";
import { probe } from "../probe.ts";

const [PACKAGE, U2F, MOBILE] = ["F0636172646C6574", "A0000006472F00", "F0636172646D6964"];

const open = (options) => openSecureChannel(createCard(options), { keys: testKeys() });

test.each([
  ["00A4040000", /^6F108408A000000151000000A5049F6501FF9000$/],
  ["80CA006600", /^66..73..06072A864886FC6B01.*640B06092A864886FC6B0403609000$/],
  ["80CA00E000", /^E012C00401FF8810C00402FF8810C00403FF88109000$/],
  ["80CA00CF00", /^CF0A0{8}.{12}9000$/],
  ["00CA00CF00", /^0{8}.{12}9000$/],
  ["80CA9F7F00", /^9F7F2A0{24}.{12}0{48}9000$/],
  ["80CA004200", /^6A88$/],
  ["80F28002024F0000", /^6982$/],
  ["80020000", /^6D00$/],
  ["00020000", /^6E00$/],
])("without a secure channel, %s answers %s", async (command, response) => {
  expect(await apdu(createCard(), command)).toMatch(response);
});

test.each([
  ["80F28000024F0000", "08A000000151000000019E9000"],
  ["80F28002024F0000", "E31D4F08A0000001510000009F700101C5039EFE80CC08A0000001510000009000"],
  [
    "80F24000024F0000",
    `09${PACKAGE}010700` + `09${PACKAGE}020700` + `08${U2F}010700` + `09${MOBILE}010700` + "9000",
  ],
  ["80F22000024F0000", `08${PACKAGE}0100` + `07${U2F}0100` + `08${MOBILE}0100` + "9000"],
  [
    "80F21000024F0000",
    `08${PACKAGE}01000209${PACKAGE}0109${PACKAGE}02` +
      `07${U2F}01000108${U2F}01` +
      `08${MOBILE}01000109${MOBILE}01` +
      "9000",
  ],
  ["80F24002034F01AA00", "6A88"],
  ["80F2400202500000", "6A80"],
  ["80F20102024F0000", "6A86"],
  ["80F24003024F0000", "6A86"],
])("GET STATUS %s answers %s", async (command, response) => {
  expect(await apdu(await open(), command)).toBe(response);
});

test("GET STATUS pages with 6310, and lists each match once", async () => {
  const aids = Array.from({ length: 20 }, (_, i) => `F1000000${10 + i}`);
  const channel = await open({ applets: aids.map((aid) => probe(aid)) });
  const pages = [];
  for (const p2 of ["02", "03", "03"]) pages.push(await apdu(channel, `80F240${p2}034F01F100`));
  expect(pages.map((page) => page.slice(-4))).toEqual(["6310", "6310", "9000"]);
  expect(pages.join().match(/F1000000../g)).toEqual(aids);
});
