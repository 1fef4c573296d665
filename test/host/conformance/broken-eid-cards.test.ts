// Each card here has one fault, and the vector named beside it must be what catches it.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { jest } from "@jest/globals";
import { createCard } from "cardlet/card";
import { loadVectors, runConformance } from "cardlet/host";
import { Accounts } from "../../../src/card/applets/eid/accounts.ts";
import { BackupCipher } from "../../../src/card/applets/eid/backup-cipher.ts";
import { Backup } from "../../../src/card/applets/eid/backup.ts";
import { Identity } from "../../../src/card/applets/eid/identity.ts";
import { LifeCycle } from "../../../src/card/applets/eid/life-cycle.ts";
import { Signer } from "../../../src/card/applets/eid/signer.ts";
import { u2fApplet } from "../../../src/card/applets/u2f/applet.ts";
import { Pin } from "../../../src/card/parts/pin.ts";
import { KeyPair } from "../../../src/crypto/p256.ts";
import { concat, toHex, utf8 } from "../../../src/platform/bytes.ts";
import { ROOT } from "../../support/cli.ts";
import { alter } from "./alter.ts";

const FOLDER = join(ROOT, "vectors/behaviour");
const files = readdirSync(FOLDER).filter((name) => /^(eid-|u2f)/.test(name));
const vectors = loadVectors(files.map((name) => join(FOLDER, name)));

const LABEL = utf8("cardlet-eid-1");
const random = (length) => crypto.getRandomValues(new Uint8Array(length));
const disable = (type, method) => jest.spyOn(type.prototype, method).mockReturnValue(undefined);

/** While it handles the instruction `ins`, the card takes one state for another. */
function confuseStates(card, ins, actual, believed) {
  const { get } = Object.getOwnPropertyDescriptor(LifeCycle.prototype, "state");
  let current;
  alter(card, "transmit", (transmit, command) => {
    current = command[1];
    return transmit(command);
  });
  jest.spyOn(LifeCycle.prototype, "state", "get").mockImplementation(function () {
    const state = get.call(this);
    return current === ins && state === actual ? believed : state;
  });
}

/** The U2F applet gets each command as `change` leaves it. */
function alterU2fCommands(change) {
  alter(u2fApplet, "create", (create, context) => {
    const applet = create(context);
    return { ...applet, process: (command) => applet.process(change(command, context)) };
  });
}

const BROKEN = [
  [
    "keeps the PIN verified after a reset",
    "a reset forgets that the PIN is verified",
    () => {
      let verified = false;
      alter(Pin.prototype, "verify", (verify, pin) => {
        verify(pin);
        verified = true;
      });
      jest.spyOn(Pin.prototype, "verified", "get").mockImplementation(() => verified);
    },
  ],
  [
    "never counts tries",
    "three wrong PINs block it for good",
    () => {
      const values = new WeakMap();
      alter(Pin.prototype, "set", function (set, value) {
        values.set(this, value);
        set(value);
      });
      alter(Pin.prototype, "verify", function (verify, attempt) {
        this.set(values.get(this));
        verify(attempt);
      });
    },
  ],
  [
    "compares only the start of the PIN",
    "VERIFY PIN refuses the PIN and a zero, and forgets the right one",
    () => alter(Pin.prototype, "verify", (verify, pin) => verify(pin.subarray(0, 6))),
  ],
  [
    "takes the owner from the host",
    "GET_ACCESS_TOKEN refuses a pseudonym as the owner",
    () =>
      alter(Accounts.prototype, "get", (get, name, kinds) =>
        name.length === 16 ? { pseudonym: name, key: KeyPair.generate(random) } : get(name, kinds),
      ),
  ],
  [
    "ignores the kind of an account",
    "SIGN_DATA refuses an account at an issuer",
    () => alter(Accounts.prototype, "get", (get, name) => get(name)),
  ],
  [
    "countersigns with the wrong key",
    "ATTRIBUTE_ISSUER_ENROLL is signed and countersigned",
    () =>
      alter(Identity.prototype, "countersign", (_, message) =>
        KeyPair.generate(random).sign(message, random),
      ),
  ],
  [
    "countersigns the request alone",
    "GET_ACCESS_TOKEN is signed and countersigned for a permanent owner",
    () =>
      alter(Identity.prototype, "countersign", (sign, message) =>
        sign(message.subarray(0, 14 + 64 + 97)),
      ),
  ],
  [
    "signs without the label",
    "AUTHENTICATE signs the challenge for the account shop",
    () =>
      alter(KeyPair.prototype, "sign", (sign, message, source) => {
        const isLogin = toHex(message).startsWith(toHex(concat(LABEL, 0x03)));
        return sign(isLogin ? message.subarray(14) : message, source);
      }),
  ],
  [
    "signs data as if it were a login",
    "SIGN_DATA signs the hash for a permanent account",
    () =>
      jest.spyOn(Signer.prototype, "signData").mockImplementation(Signer.prototype.authenticate),
  ],
  [
    "has a constant pseudonym",
    "each permanent account has a new pseudonym and key, even under an old name",
    () =>
      alter(Accounts.prototype, "put", (put, place, account) => {
        account?.pseudonym.fill(7);
        put(place, account);
      }),
  ],
  [
    "keeps temporary accounts",
    "a SELECT erases temporary accounts, and keeps the others",
    () => disable(Accounts, "eraseTemporary"),
  ],
  [
    "overwrites an account when it is full",
    "a full table refuses permanent accounts until one is deleted",
    () =>
      alter(Accounts.prototype, "placeFor", function (placeFor, name, kind) {
        return this.permanent.length === this.capacity ? 0 : placeFor(name, kind);
      }),
  ],
  [
    "signs on standby",
    "AUTHENTICATE when standby, with the PIN, gives 6985",
    (card) => confuseStates(card, 0x34, "standby", "operational"),
  ],
  [
    "restores onto a used card",
    "a card that has had accounts takes no backup, even when empty",
    (card) => confuseStates(card, 0x44, "operational", "ready"),
  ],
  [
    "lets anyone set a new PIN",
    "SET PIN when operational, without the PIN, gives 6985",
    (card) => confuseStates(card, 0x22, "operational", "certified"),
  ],
  [
    "accepts an uncertified record",
    "BEGIN BACKUP refuses a record by a stranger",
    () => disable(Identity, "ensureSigned"),
  ],
  [
    "accepts any statement",
    "SUCCEED when standby refuses a statement by a stranger",
    () => disable(Identity, "ensureSigned"),
  ],
  [
    "exports accounts in plain",
    "the other card opens every entry, with its private key",
    () =>
      alter(BackupCipher.prototype, "seal", (seal, index, account) => {
        const entry = seal(index, account);
        entry.set(account);
        return entry;
      }),
  ],
  [
    "imports an entry twice",
    "IMPORT ACCOUNT refuses the same entry again, and the session goes on",
    () =>
      alter(
        BackupCipher.prototype,
        "open",
        (open, index, entry) => open(index, entry) ?? open(0, entry),
      ),
  ],
  [
    "never ends a backup session",
    "a deletion ends the backup session",
    () => disable(Backup, "endSession"),
  ],
  [
    "retires with its accounts",
    "a revoked card retires, and its accounts are erased",
    () => disable(Accounts, "eraseAll"),
  ],
  [
    "has a U2F counter that is stuck",
    "control byte 03 signs with the presence byte 01, and counts from 1",
    () =>
      alterU2fCommands((command, { memory }) => {
        memory.write("counter", new Uint8Array(4));
        return command;
      }),
  ],
  [
    "ignores the U2F application",
    "control byte 07 refuses another application, and does not count",
    () => {
      let registered;
      alterU2fCommands((command) => {
        const { ins, data } = command;
        if (ins === 0x01) registered = data.slice(32);
        return { ...command, data: concat(data.subarray(0, 32), registered, data.subarray(64)) };
      });
    },
  ],
  [
    "signs when asked only to check a U2F handle",
    "control byte 07 knows the handle, and does not count",
    () => alterU2fCommands((command) => (command.p1 === 0x07 ? { ...command, p1: 0x03 } : command)),
  ],
];

afterEach(() => jest.restoreAllMocks());

test.each(BROKEN)("a card that %s fails: %s", async (_, name, breakCard) => {
  const options = { vectors, destructive: true, filter: (vector) => vector.name === name };
  expect(await runConformance(createCard(), options)).toMatchObject({ passed: 1, failed: 0 });

  const card = createCard();
  breakCard(card);
  const { results } = await runConformance(card, options);
  // In the vector's own steps, and not on the way to its state.
  expect(results).toMatchObject([
    {
      outcome: "failed",
      failure: {
        where: expect.not.stringMatching(/before the first|\.states\.|\.make |\.manufacture/),
      },
    },
  ]);
});
