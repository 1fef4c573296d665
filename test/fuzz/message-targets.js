// What arrives on a wire.
import { deepStrictEqual as same } from "node:assert";
import { encodeCommand, parseCommand } from "../../dist/apdu/command.js";
import { encodeResponse, parseResponse } from "../../dist/apdu/response.js";
import {
  encodeDeliver,
  encodeSubmit,
  parseDeliver,
  parseSubmit,
} from "../../dist/apdu/toolkit/sms.js";
import { encodeTlv, parseTlv } from "../../dist/apdu/tlv.js";
import * as toolkit from "../../dist/apdu/toolkit/messages.js";
import { encodeAlpha, encodeText, parseAlpha, parseText } from "../../dist/apdu/toolkit/text.js";
import { encodeFrame, FrameReader } from "../../dist/card/vpcd/frames.js";
import { concat, fromHex, toHex } from "../../dist/platform/bytes.js";
import {
  Parameters,
  parseForm,
  parseJsonFields,
} from "../../dist/services/network/provider/parameters.js";
import {
  formatTicket,
  parseFlags,
  parseTicket,
} from "../../dist/services/network/ticket-format.js";
import { attempt, knownAnswers } from "./support.js";

/** What was parsed encodes to something that parses to the same. */
function roundTrip(input, parse, encode) {
  const value = attempt(() => parse(input));
  if (value !== undefined) same(parse(encode(value)), value);
}

/** The same, where the encoder may refuse: it picks its own coding, in which a text may not fit. */
function roundTripIfItFits(input, parse, encode) {
  const value = attempt(() => parse(input));
  const again = value === undefined ? undefined : attempt(() => encode(value));
  if (again !== undefined) same(parse(again), value);
}

/** Where a value has one encoding only. */
function exactTrip(input, parse, encode) {
  const value = attempt(() => parse(input));
  if (value !== undefined) same(toHex(encode(value)), toHex(input));
}

const shortSamples = (name) =>
  knownAnswers(name)
    .map(({ input, output }) => output?.bytes ?? input.bytes)
    .filter((hex) => /^[0-9A-F]{2,600}$/.test(hex))
    .map((hex) => fromHex(hex));

const sms = { address: "+12345", data: fromHex("CAFE") };
const ticket = {
  provider: "shop.example",
  flags: "ps",
  nonce: new Uint8Array(32),
  node: "127.0.0.1:8443",
};
const details = { number: 1, type: 0x23, qualifier: 4 };
const percentEncode = (bytes) => toHex(bytes).replace(/../g, "%$&");

export const messageTargets = {
  apdu: {
    seeds: shortSamples("apdu"),
    run(input) {
      exactTrip(input, parseCommand, encodeCommand);
      exactTrip(input, parseResponse, encodeResponse);
    },
  },
  tlv: {
    seeds: shortSamples("tlv"),
    run: (input) =>
      roundTrip(input, parseTlv, (objects) =>
        concat(...objects.map(({ tag, value }) => encodeTlv(tag, value))),
      ),
  },
  frames: {
    seeds: [concat(3, ...["01", "04", "00A4040000", ""].map((hex) => encodeFrame(fromHex(hex))))],
    // The first byte gives the size of the chunks, which must make no difference.
    run(input) {
      const [size, stream] = [(input[0] ?? 0) + 1, input.subarray(1)];
      const [reader, bodies] = [new FrameReader(), []];
      for (let at = 0; at < stream.length; at += size)
        bodies.push(...reader.push(stream.subarray(at, at + size)));
      same(bodies, new FrameReader().push(stream));
      const again = concat(...bodies.map(encodeFrame));
      same(toHex(again), toHex(stream.subarray(0, again.length)));
    },
  },
  toolkit: {
    seeds: [
      toolkit.encodeProactive({ ...details, text: "PIN?", length: [4, 8] }),
      toolkit.encodeProactive({ ...details, type: 0x13, alpha: "Ċensa", tpdu: encodeSubmit(sms) }),
      toolkit.encodeProactive({ ...details, type: 0x20, alpha: "Hi", tone: 1 }),
      toolkit.encodeTerminalResponse({ ...details, result: 0, text: "12" }),
      toolkit.encodeTerminalResponse({ ...details, type: 0x22, result: 0, yes: true }),
      toolkit.encodeSmsDownload(encodeDeliver(sms)),
      ...["00E8329BFD4697D9EC37", "8102089631FF", "820204108631"].map((hex) => fromHex(hex)),
    ],
    run(input) {
      roundTripIfItFits(input, toolkit.parseProactive, toolkit.encodeProactive);
      roundTripIfItFits(input, toolkit.parseTerminalResponse, toolkit.encodeTerminalResponse);
      roundTripIfItFits(input, toolkit.parseSmsDownload, toolkit.encodeSmsDownload);
      roundTripIfItFits(input, parseText, encodeText);
      roundTripIfItFits(input, parseAlpha, encodeAlpha);
      toolkit.salvageDetails(input);
    },
  },
  sms: {
    seeds: [encodeDeliver(sms), encodeSubmit(sms), fromHex("110005912143F50004AA02CAFE")],
    run(input) {
      roundTrip(input, parseDeliver, encodeDeliver);
      roundTrip(input, parseSubmit, encodeSubmit);
    },
  },
  ticket: {
    seeds: [formatTicket(ticket), ` "${formatTicket({ ...ticket, flags: "" })}"\n`, "ps"],
    run(input) {
      const text = Buffer.from(input).toString();
      roundTrip(text, parseTicket, formatTicket);
      roundTrip(text, parseFlags, String);
    },
  },
  form: {
    seeds: [
      "ticket=shop%3Aab%40node&ttl=600&finalize=1&data=a+b%00%FF",
      '{"ticket":"t","ttl":60,"finalize":true,"x":null,"data":{"base64":"AAE="}}',
    ],
    run(input) {
      const text = Buffer.from(input).toString("latin1");
      const fields = attempt(() => parseForm(text));
      if (fields !== undefined) {
        const pairs = fields.map(
          ([name, value]) =>
            `${percentEncode(Buffer.from(name, "latin1"))}=${percentEncode(value)}`,
        );
        same(parseForm(pairs.join("&")), fields);
      }
      const parameters = new Parameters(
        attempt(() => parseJsonFields(jsonOrText(text))) ?? fields ?? [],
      );
      attempt(() => parameters.required("ticket"));
      attempt(() => parameters.seconds("ttl", 600));
      attempt(() => parameters.flag("finalize"));
      attempt(() => parameters.bytes("data", 16));
    },
  },
};

function jsonOrText(text) {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}
