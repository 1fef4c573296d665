// The real cards, network and manufacturer of a model run, each beside the model's idea of it.
import { toHex } from "../../dist/apdu/index.js";
import { EID_AID } from "../../dist/apdu/command-sets/eid.js";
import { manufacture, SimulatedCard } from "../../dist/card/card.js";
import { powerLost } from "../../dist/card/memory/memory.js";
import { EidClient, readTokenInfo, Token } from "../../dist/host/index.js";
import { openManufacturer } from "../../dist/services/index.js";
import { openCore } from "../../dist/services/network/core.js";
import { embed } from "../../dist/services/network/network.js";
import { addProvider } from "../../dist/services/network/provider/registration.js";
import { seededDice } from "./dice.js";

export const PROVIDER = "shop.test";

const CARDS = 5;
const STEP_TIME = 5000;
const EID_AREA = `${toHex(EID_AID)}/`;

/** A card in a reader that can lose an answer. `token` and `eid` are its model. */
class Slot {
  answersLeft = Infinity;
  /** What its user types when the access code is asked for. */
  typed = "";
  token = { state: "blank", tokenId: null, role: null };
  eid = {
    state: "blank",
    cardId: null,
    source: null,
    pin: "",
    pinTries: null,
    unblockingTries: null,
    places: [],
  };
  #image;

  constructor(name, seed, network) {
    this.name = name;
    this.#image = manufacture({ seed });
    this.card = new SimulatedCard(this.#image, {});
    this.terminal = new Token(this, network, name, { accessCode: () => this.typed });
  }

  async transmit(command) {
    const answer = await this.card.transmit(command);
    if (this.answersLeft-- <= 0) throw powerLost();
    return answer;
  }

  reinsert() {
    this.answersLeft = Infinity;
    this.card.cutPowerAfter(Number.MAX_SAFE_INTEGER);
    this.card.reset();
  }

  /** The PIN and the accounts are read from memory, since asking for them would spend tries. */
  async observe() {
    const token = await readTokenInfo(this.card);
    const client = await EidClient.select(this.card);
    const { state, cardId, source, pinTries, unblockingTries, accounts } = await client.info();
    const pin = Buffer.from(this.#image.values.get(`${EID_AREA}pin`) ?? []).toString("utf8", 1);
    const pseudonyms = {};
    for (const [key, value] of this.#image.values) {
      if (!key.startsWith(`${EID_AREA}account-`)) continue;
      pseudonyms[key.split("-").at(-1)] = toHex(value.subarray(1, 17));
    }
    return {
      token,
      eid: { state, cardId, source, pin, pinTries, unblockingTries, accounts, pseudonyms },
    };
  }

  predict() {
    const { places, ...eid } = this.eid;
    const held = places.flatMap((account, place) => (account ? [[place, account.pseudonym]] : []));
    if (eid.state === "retired") eid.pinTries = eid.unblockingTries = null;
    const pseudonyms = Object.fromEntries(held);
    return { token: this.token, eid: { ...eid, accounts: held.length, pseudonyms } };
  }
}

export class World {
  now = Date.UTC(2030, 0, 1);
  slots = [];
  /** The model of the network: a record for each TokenID, and the clone bundles, newest first. */
  records = new Map();
  bundles = [];
  /** Each keyset's access code, and the grants of a reset, newest first. */
  codes = new Map();
  grants = [];
  /** What each keyset has derived. */
  keys = new Map();
  /** The model of the manufacturer: finished cards, and the statement for each revoked one. */
  finished = new Set();
  statements = new Map();
  #made = 0;
  #dice;
  #seed;
  #core;
  #network;

  static async open(dice, seed) {
    const world = new World();
    const options = { clock: () => world.now, random: seededDice(seed).bytes };
    world.#dice = dice;
    world.#seed = seed;
    world.#core = await openCore(options);
    world.#network = embed(world.#core);
    await addProvider(world.#core, PROVIDER);
    world.manufacturer = await openManufacturer(options);
    world.slots = Array.from({ length: CARDS }, () => world.#newSlot());
    return world;
  }

  /** Time passes, and now and then a card is lost and a blank one takes its place. */
  tick() {
    this.now += STEP_TIME;
    if (this.#dice.oneIn(100)) this.slots[this.#dice.below(CARDS)] = this.#newSlot();
  }

  /** Mostly a card that `suits` the step, so that the run gets somewhere; at times any card. */
  pick(suits) {
    const suitable = this.#dice.oneIn(6) ? [] : this.slots.filter(suits);
    return this.#dice.pick(suitable.length > 0 ? suitable : this.slots);
  }

  async observe(slots) {
    const cards = [];
    for (const slot of slots) cards.push(await slot.observe());
    const rows = await this.#core.db.selectFrom("tokens").selectAll().execute();
    const records = rows.map((row) => {
      const { role, status, keyset, joined_at: joined, failures, locked_until: lockedUntil } = row;
      const record = { role, status, keyset, joined, failures, lockedUntil };
      return [row.token_id, { ...record, named: row.name !== null }];
    });
    const codes = await this.#core.db.selectFrom("access_codes").select("keyset").execute();
    const guarded = codes.map(({ keyset }) => keyset).sort();
    return { cards, records: Object.fromEntries(records), guarded };
  }

  predict(slots) {
    const records = [...this.records].map(([id, record]) => {
      const { role, status, keyset, joined, failures, lockedUntil, name } = record;
      return [id, { role, status, keyset, joined, failures, lockedUntil, named: name !== null }];
    });
    return {
      cards: slots.map((slot) => slot.predict()),
      records: Object.fromEntries(records),
      guarded: [...this.codes.keys()].sort(),
    };
  }

  async close() {
    await this.#network.close();
    await this.manufacturer.close();
  }

  #newSlot() {
    const name = `card-${this.#made++}`;
    return new Slot(name, `${this.#seed}/${name}`, this.#network);
  }
}

/** A model's refusal. */
export function refuseIf(condition, code) {
  if (condition) throw code;
}
