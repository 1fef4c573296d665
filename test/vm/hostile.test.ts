// CAP files that no converter writes, aimed at the linker, the API and the card's content.
import { installCap } from "cardlet/host";
import { ASSEMBLED_AID, assembledCap } from "../support/assembler.ts";
import { remove } from "../support/card-content.ts";
import { apdu } from "../support/cards.ts";
import { javaCard, selectCommand } from "../support/java.ts";

const END = "sconst_0; sreturn";
/** The applet's class, as the assembler writes it, and its length. */
const self = (place, bits = "00") => `${bits} 8003 020001 0701 0000 ${place("process")}`;
const SELF_LENGTH = 12;

const u2 = (value) => value.toString(16).padStart(4, "0");
const times = (count, make) => Array.from({ length: count }, (_, n) => make(n));

async function cardWith(body, options) {
  const card = await javaCard([]);
  await installCap(card, assembledCap(body, options));
  return card;
}

async function faultOf(body, options) {
  const card = await cardWith(body, options);
  expect(await apdu(card, selectCommand(ASSEMBLED_AID))).toBe("6F00");
  return card.faults[0].message;
}

async function refusalOf(options) {
  const card = await javaCard([]);
  await expect(installCap(card, assembledCap(END, options))).rejects.toMatchObject({ sw: 0x6a80 });
  return card.faults[0].message;
}

describe("LOAD refuses", () => {
  test("a static array whose length no short can hold", async () => {
    const StaticField = `0004 0001 0001 03 8000 ${"00".repeat(0x8000)} 0002 0000`;
    expect(await refusalOf({ replace: () => ({ StaticField }) })).toMatch("32767 elements");
  });

  test("a chain of interfaces, whose memory would grow with its square", async () => {
    const offset = (n) => u2(SELF_LENGTH + 3 * n);
    const constants = Object.fromEntries(times(300, (n) => [`I${n}`, `01 ${offset(n)} 00`]));
    const chain = `800000 ${times(299, (n) => `81 ${offset(n)}`).join("")}`;
    const replace = (place) => ({ Class: self(place) + chain });
    expect(await refusalOf({ constants, replace })).toMatch("more than 255 classes");
  });
});

describe("the translator gives up early on", () => {
  test("subroutines that make more calls than JavaScript can name", async () => {
    const calls = "invokestatic leaf;".repeat(1000);
    const code = `${"jsr sub;".repeat(40)} ${END}; sub: astore_2; ${calls} ret 2`;
    expect(await faultOf(code, { others: { leaf: [0, "return"] } })).toMatch("tangled to be run");
  });

  test("switches that lie inside each other", async () => {
    expect(await faultOf("117; 0; 8; 1; 0; 122; 0; 0;".repeat(500))).toMatch("middle of an");
  });
});

test.each([
  ["an APDU", "01 800A 00"],
  ["an object of a subclass of APDU", `01 ${u2(SELF_LENGTH)} 00`],
])("no applet makes %s, which would open another's command to it", async (_, Forged) => {
  const replace = (place) => ({ Class: `${self(place)} 00 800A 00FF00 0000 0000` });
  const code = "new Forged; invokevirtual getBuffer; arraylength; sreturn";
  expect(await faultOf(code, { constants: { Forged }, replace })).toMatch("only the runtime");
});

test("a PIN is no longer than a byte can say", async () => {
  const constants = { OwnerPIN: "01 8009 00", init: "06 8009 00" };
  const code = `new OwnerPIN; sconst_3; sspush 128; invokespecial init; ${END}`;
  expect(await faultOf(code, { constants })).toMatch("PINException.ILLEGAL_VALUE");
});

test("an applet whose uninstall is ill-typed can still be deleted", async () => {
  // It implements AppletEvent with the method of token 7, which takes one argument too many.
  const replace = (place) => ({ Class: `${self(place, "01")} 8012 01 07` });
  const card = await cardWith(END, { replace });
  expect(await remove(card, ASSEMBLED_AID)).toBe("9000");
  expect(card.faults).toMatchObject([{ code: "bad-bytecode" }]);
});

test("a method of the API that changes all or nothing does so during install too", async () => {
  const constants = {
    Tlv: "01 8202 00",
    init: "06 8202 00",
    getInstance: "06 8200 01",
    append: "03 8202 08",
    size: "03 8200 04",
  };
  // The child is empty, which shows only once it has been added.
  const install = `aload_0; sconst_0; sspush 12288; invokestatic setShort; pop;
    aload_0; sconst_0; sconst_2; invokestatic getInstance; dup; putstatic_a staticReference;
    new Tlv; dup; sconst_1; invokespecial init; try: invokevirtual append; pop; return;
    any: pop; new Self; invokevirtual register; return`;
  const card = await cardWith("getstatic_a staticReference; invokevirtual size; sreturn", {
    constants,
    imports: ["A000000062020803"],
    others: { install: [3, install] },
    handlers: [["try", "any", "any"]],
  });
  expect(await apdu(card, selectCommand(ASSEMBLED_AID))).toBe("00029000");
});
