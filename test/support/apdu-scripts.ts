// What APDU must do, as scripts for the probes Scripted and Extended. A row has its rule, a command,
// the calls that the applet makes, what those give, and the response unless it is a bare 9000.
import { apdu } from "./cards.ts";
import { byte, probe, readNotes } from "./probes.ts";

export const [scripted, extended] = [probe("exchange.Scripted"), probe("exchange.Extended")];

const short = (value) => byte(value >> 8) + byte(value);
/** The bytes that `sendBytesLong` takes from. */
const counted = (length) => Array.from({ length }, (_, index) => byte(index)).join("");

/** Gives what the calls gave, and the response. */
export async function play(card, command, script) {
  const steps = script.split(", ").map((step) => {
    const [name, a = 0, b = 0] = step.split(" ");
    return scripted.numberOf(name) + short(Number(a)) + short(Number(b));
  });
  await apdu(card, `80010000${byte(5 * steps.length)}${steps.join("")}`);
  const response = await apdu(card, command);
  let notes = await apdu(card, "8002000000");
  if (notes.startsWith("6C")) notes = await apdu(card, `80020000${notes.slice(2)}`);
  return [readNotes(notes), response];
}

const [CASE_1, CASE_2, CASE_3] = ["80200102", "8020010204", "8020010203AABBCC"];
const CASE_4 = `${CASE_3}04`;
const [MISUSE, BOUNDS, LENGTH, IO] = [1, 2, 3, 4].map((reason) => `APDUException(${reason})`);
const RECEIVE = "setIncomingAndReceive";
const SEND_4 = "setOutgoing, setOutgoingLength 4";

// prettier-ignore
const EITHER = [
  ["the buffer starts with the header", CASE_3, "state, show 0 5", "0, 128, 32, 1, 2, 3"],
  ["the header of case 1 has a length of 0", CASE_1, "show 4 1", "0"],
  ["the header of case 2 has Le", CASE_2, "show 4 1", "4"],
  ["data arrives after the header", CASE_3, `${RECEIVE}, state, getIncomingLength, getOffsetCdata, show 5 3`, "3, 2, 3, 5, 170, 187, 204"],
  ["255 bytes arrive at once", `80200000FF${counted(255)}`, `${RECEIVE}, show 259 1, receiveBytes 5`, "255, 254, 0"],
  ["case 1 has no data to receive", CASE_1, `${RECEIVE}, state, getIncomingLength`, "0, 2, 0"],
  ["data is asked for once", CASE_3, `${RECEIVE}, ${RECEIVE}`, `3, ${MISUSE}`],
  ["nothing is known of data before it is asked for", CASE_3, "receiveBytes 5, getIncomingLength, getOffsetCdata", `${MISUSE}, ${MISUSE}, ${MISUSE}`],
  ["data is not received at a negative offset", CASE_3, `${RECEIVE}, receiveBytes -1`, `3, ${BOUNDS}`],
  ["nothing is received once the transfer is outgoing", CASE_2, `setOutgoing, ${RECEIVE}, receiveBytes 5, getIncomingLength`, `4, ${MISUSE}, ${MISUSE}, ${MISUSE}`],
  ["sending goes through its states", CASE_2, "setOutgoing, state, setOutgoingLength 4, state, sendBytes 2 2, state, sendBytesLong 7 2, state", "4, 3, 4, 5, 6", "010207089000"],
  ["an Le of 0 means 256", "8020000000", "setOutgoing, setOutgoingLength 256, sendBytesLong 0 256", "256", `${counted(256)}9000`],
  ["the direction is set once", CASE_2, "setOutgoing, setOutgoing, setOutgoingNoChaining, setOutgoingAndSend 0 4", `4, ${MISUSE}, ${MISUSE}, ${MISUSE}`],
  ["the length is set once, after the direction", CASE_2, `setOutgoingLength 4, ${SEND_4}, setOutgoingLength 4, sendBytes 0 4`, `${MISUSE}, 4, ${MISUSE}`, `${CASE_1}9000`],
  ["the length is 0 to 256", CASE_2, "setOutgoing, setOutgoingLength -1, setOutgoingLength 257, setOutgoingLength 0", `4, ${LENGTH}, ${LENGTH}`],
  ["nothing is sent before its length is set", CASE_2, "sendBytes 0 1, setOutgoing, sendBytesLong 0 1", `${MISUSE}, 4, ${MISUSE}`],
  ["no more is sent than the length", CASE_2, `${SEND_4}, sendBytes 0 5, sendBytes 0 4, sendBytesLong 0 1`, `4, ${MISUSE}, ${MISUSE}`, `${CASE_1}9000`],
  ["sendBytes keeps to the buffer", CASE_2, `${SEND_4}, sendBytes -1 1, sendBytes 0 -1, sendBytes 32767 1`, `4, ${BOUNDS}, ${BOUNDS}, ${BOUNDS}`],
  ["sendBytesLong keeps to its array", CASE_2, `${SEND_4}, sendBytesLong 598 4`, "4, ArrayIndexOutOfBoundsException"],
  ["nothing follows setOutgoingAndSend", CASE_2, "setOutgoingAndSend 0 4, state, sendBytes 0 0", `6, ${MISUSE}`, `${CASE_1}9000`],
  ["more time can be asked for, unless chaining is ruled out", CASE_2, "waitExtension, setOutgoingNoChaining, waitExtension", `4, ${MISUSE}`],
  ["an ISOException's reason is the status word", CASE_1, "throw 0x6A82", "", "6A82"],
  ["another exception gives 6F00", CASE_1, "throw 0", "", "6F00"],
  ["a warning comes with the data that was sent", CASE_2, "setOutgoingAndSend 0 4, throw 0x6310", "", `${CASE_1}6310`],
  ["an error comes without data", CASE_2, "setOutgoingAndSend 0 4, throw 0x6A80", "", "6A80"],
  ["an interindustry class can be a link of a chain", "10200000", "class", "0, true, true, false, true"],
  ["a proprietary class can have secure messaging", "84200000", "class", "0, false, false, true, true"],
  ["a reserved class goes to the basic channel, and says nothing", "3F200000", "class", "0, true, false, false, false"],
  ["the class FF goes to the basic channel, and says nothing", "FF200000", "class", "0, false, false, false, false"],
  ["a class that names no channel of the card goes to the basic one", "F1200000", "class", "0, false, true, true, true"],
  ["a SELECT of no applet goes to the active one", "00A4040005F000000000", "show 1 1", "164"],
];

// prettier-ignore
const T1 = [
  ["the protocol is T=1", CASE_1, "protocol", "1, 32, 254, 0"],
  ["under T=1, data is in the buffer before it is asked for, and zeros follow", CASE_3, "show 5 5", "170, 187, 204, 0, 0"],
  ["case 1 expects no bytes", CASE_1, "setOutgoing", "0"],
  ["case 3 expects no bytes, and still gets those that are sent", CASE_3, `${RECEIVE}, setOutgoing, setOutgoingLength 2, sendBytes 6 2`, "3, 0", "BBCC9000"],
  ["case 4 has its Le", CASE_4, `${RECEIVE}, setOutgoing, setOutgoingLength 2, sendBytes 6 2`, "3, 4", "BBCC9000"],
  ["case 2 has no data to receive", CASE_2, `${RECEIVE}, setOutgoing`, "0, 4"],
  ["only what was sent arrives", CASE_2, `${SEND_4}, sendBytes 0 1`, "4", "809000"],
  ["without chaining, data and status fit one block", "8020000000", "setOutgoingNoChaining, setOutgoingLength 253, setOutgoingLength 252, sendBytesLong 0 252", `256, ${LENGTH}`, `${counted(252)}9000`],
  ["without chaining, zeros make up for what was not sent", CASE_2, "setOutgoingNoChaining, setOutgoingLength 4, sendBytes 0 1", "4", "800000009000"],
  ["an extended length needs ExtendedLength", `80200000000100${counted(256)}`, "state", "", "6700"],
];

// prettier-ignore
const T0 = [
  ["the protocol is T=0", CASE_1, "protocol", "0, 1, 258, 0"],
  ["under T=0, data is not in the buffer before it is asked for", CASE_3, "show 5 3", "0, 0, 0"],
  ["case 4 has an Le of 256, and its data waits for GET RESPONSE", CASE_4, `${RECEIVE}, setOutgoing, setOutgoingLength 2, sendBytes 6 2`, "3, 256", "6102"],
  ["less data than Le asks for the command again", CASE_2, "setOutgoingAndSend 0 2", "", "6C02"],
  ["more data than Le leaves the rest waiting", CASE_2, "setOutgoingAndSend 0 5", "", `${CASE_1}6101`],
  ["receiving in case 2 breaks the exchange", CASE_2, `${RECEIVE}, state, setOutgoing, waitExtension`, `${IO}, -3, ${IO}, ${IO}`],
  ["without chaining, the length is at most 256", "8020000000", "setOutgoingNoChaining, setOutgoingLength 257, setOutgoingLength 256, sendBytesLong 0 256", `256, ${LENGTH}`, `${counted(256)}9000`],
];

const LONG = `80200000000258${counted(600)}`;

// prettier-ignore
const EXTENDED_T1 = [
  ["an extended header has seven bytes", LONG, "show 4 4", "0, 2, 88, 0"],
  ["the first piece of long data is there before it is asked for", LONG, "show 8 1, show 260 1", "1, 253"],
  ["long data arrives in pieces", LONG, `${RECEIVE}, state, getIncomingLength, getOffsetCdata, show 7 2, receiveBytes 0, show 0 1, state, receiveBytes 7, state, receiveBytes 7`, "254, 1, 600, 7, 0, 1, 261, 254, 1, 85, 2, 0"],
  ["a piece needs room for a block", LONG, `${RECEIVE}, receiveBytes 230, receiveBytes 229`, `254, ${BOUNDS}, 32`],
  ["data that was not received is dropped", `${LONG}0002`, `${RECEIVE}, setOutgoingAndSend 7 2`, "254", "00019000"],
  ["a long response arrives whole", "80200000000258", "setOutgoing, setOutgoingLength 600, sendBytesLong 0 600", "600", `${counted(600)}9000`],
  ["an extended Le of 0 means 32767", "80200000000000", "setOutgoing", "32767"],
  ["an Le past 32767 means 32767", "80200000008000", "setOutgoing", "32767"],
  ["an Lc past 32767 is refused", `80200000008000${"00".repeat(0x8000)}`, "state", "", "6700"],
  ["a short command stays short", CASE_4, `${RECEIVE}, getOffsetCdata, setOutgoing`, "3, 5, 4"],
];

// prettier-ignore
const EXTENDED_T0 = [
  ["case 4 has an Le of 32767", CASE_4, `${RECEIVE}, setOutgoing`, "3, 32767"],
  ["without chaining, case 4 has an Le of 256", CASE_4, `${RECEIVE}, setOutgoingNoChaining`, "3, 256"],
  ["an Le of 0 means 32767, and a long response comes in pieces", "8020000000", "setOutgoing, setOutgoingLength 300, sendBytesLong 0 300", "32767", `${counted(256)}612C`],
];

export const APDU_SCRIPTS = [
  ["t1", scripted, [...EITHER, ...T1]],
  ["t0", scripted, [...EITHER, ...T0]],
  ["t1", extended, EXTENDED_T1],
  ["t0", extended, EXTENDED_T0],
].flatMap(([protocol, applet, rows]) =>
  rows.map(([rule, command, script, notes, response = "9000"]) => {
    const name = `${protocol}${applet === extended ? ", extended" : ""}: ${rule}`;
    return { name, protocol, applet, command, script, expected: [notes, response] };
  }),
);
