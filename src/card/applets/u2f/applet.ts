// A FIDO U2F authenticator; clauses are those of Raw Message Formats 1.2. See docs/u2f-applet.md.
import { parseClass } from "../../../apdu/class-byte.ts";
import { IsoIns } from "../../../apdu/command-sets/iso.ts";
import {
  authenticationMessage,
  Control,
  COUNTER_LENGTH,
  MAX_KEY_HANDLE_LENGTH,
  PARAMETER_LENGTH,
  REGISTRATION_MARKER,
  registrationMessage,
  U2F_AID,
  U2F_PACKAGE_AID,
  U2F_VERSION,
  U2fIns as Ins,
  type U2fRequest,
  USER_PRESENT,
} from "../../../apdu/command-sets/u2f.ts";
import type { Command } from "../../../apdu/command.ts";
import { Sw } from "../../../apdu/status.ts";
import { decrypt, encrypt } from "../../../crypto/aead.ts";
import { KeyPair } from "../../../crypto/p256.ts";
import { concat, readUint, uint } from "../../../platform/bytes.ts";
import type { AppletContext, AppletDefinition } from "../../parts/applet.ts";
import { type CommandRule, dispatch, ensure } from "../../parts/command-table.ts";
import { ATTESTATION_CERTIFICATE, attestationKey } from "./attestation.ts";
import { dropZeroLc } from "./legacy-length.ts";

/** The names of its persistent values. */
const WRAPPING_KEY = "wrapping-key";
const COUNTER = "counter";

const WRAPPING_KEY_LENGTH = 32;
const MAX_COUNTER = 0xffffffff;
const REQUEST_LENGTH = 2 * PARAMETER_LENGTH;
const KEY_HANDLE_OFFSET = REQUEST_LENGTH + 1;

export const u2fApplet: AppletDefinition = {
  aid: U2F_AID,
  packageAid: U2F_PACKAGE_AID,
  longCommands: true,
  mend: dropZeroLc,

  install({ memory, random }, parameters) {
    ensure(parameters.length === 0 || parameters.length === COUNTER_LENGTH, Sw.WrongData);
    memory.write(WRAPPING_KEY, random(WRAPPING_KEY_LENGTH));
    // Its room is taken now, so that a full card still authenticates.
    memory.write(COUNTER, uint(readUint(parameters), COUNTER_LENGTH));
  },

  create(card) {
    const rules: CommandRule[] = [
      // Hosts differ in REGISTER's P1 (00, 03, 83), which the specification gives no meaning.
      {
        ins: Ins.Register,
        parameters: true,
        length: REQUEST_LENGTH,
        run: (command) => register(card, command),
      },
      {
        ins: Ins.Authenticate,
        parameters: true,
        length: [KEY_HANDLE_OFFSET, KEY_HANDLE_OFFSET + MAX_KEY_HANDLE_LENGTH],
        run: (command) => authenticate(card, command),
      },
      { ins: Ins.Version, length: 0, run: () => U2F_VERSION },
    ];
    return {
      select: () => U2F_VERSION,
      process(command) {
        const { proprietary, secureMessaging } = parseClass(command.cla);
        ensure(!proprietary && !secureMessaging, Sw.ClassNotSupported);
        // A SELECT arrives here if no AID matched.
        ensure(command.ins !== IsoIns.Select, Sw.NotFound);
        return dispatch(rules, command, "ready", false);
      },
    };
  },
};

function register(card: AppletContext, { data }: Command): Uint8Array {
  const { memory, random } = card;
  ensure(card.userPresent(), Sw.ConditionsNotSatisfied);
  const request = requestIn(data);
  const { privateKey, publicKey } = KeyPair.generate(random);
  // The handle carries the key, so a registration takes no memory.
  const keyHandle = encrypt(memory.read(WRAPPING_KEY), privateKey, request.application, random);
  return concat(
    REGISTRATION_MARKER,
    publicKey,
    keyHandle.length,
    keyHandle,
    ATTESTATION_CERTIFICATE,
    attestationKey().sign(registrationMessage(request, keyHandle, publicKey), random),
  );
}

function authenticate(card: AppletContext, { p1: control, p2, data }: Command): Uint8Array {
  const { memory, random } = card;
  ensure(Object.values<number>(Control).includes(control) && p2 === 0, Sw.WrongP1P2);
  const request = requestIn(data);
  const keyHandle = data.subarray(KEY_HANDLE_OFFSET);
  ensure(keyHandle.length === data[REQUEST_LENGTH], Sw.WrongLength);
  // 5.3: another card's handle and another application's get the same answer.
  const privateKey = decrypt(memory.read(WRAPPING_KEY), keyHandle, request.application);
  ensure(privateKey !== undefined, Sw.WrongData);
  // 5.1: for check-only, this status word means success.
  ensure(control !== Control.CheckOnly, Sw.ConditionsNotSatisfied);
  const testsPresence = control === Control.EnforcePresence;
  ensure(!testsPresence || card.userPresent(), Sw.ConditionsNotSatisfied);

  const count = readUint(memory.read(COUNTER));
  ensure(count < MAX_COUNTER, Sw.NotAllowed);
  const counter = uint(count + 1, COUNTER_LENGTH);
  // Stored before signing: a power cut may skip a value, but none is signed twice.
  memory.write(COUNTER, counter);
  const header = concat(testsPresence ? USER_PRESENT : 0x00, counter);
  const key = new KeyPair(privateKey);
  return concat(header, key.sign(authenticationMessage(request, header), random));
}

function requestIn(data: Uint8Array): U2fRequest {
  return {
    challenge: data.subarray(0, PARAMETER_LENGTH),
    application: data.subarray(PARAMETER_LENGTH, REQUEST_LENGTH),
  };
}
