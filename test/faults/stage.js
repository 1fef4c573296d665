// The network and the tokens of an interleaved run, and operations that go a step at a time.
import { manufacture, SimulatedCard } from "../../dist/card/card.js";
import { Token } from "../../dist/host/index.js";
import { CardletError } from "../../dist/platform/errors.js";
import { openCore } from "../../dist/services/network/core.js";
import { embed } from "../../dist/services/network/network.js";
import { addProvider } from "../../dist/services/network/provider/registration.js";
import { seededDice } from "./dice.js";
import { judgeExchange } from "./interleave-rules.js";
import { NO_FAILURES } from "./token-rules.js";
import { PROVIDER } from "./world.js";

/**
 * `by` says which tokens suit it, `act` is the terminal's call, `guarded` that it needs the access
 * code, and `manages` that it is managing. `uses` is the kind whose result it takes.
 */
// prettier-ignore
export const KINDS = {
  personalize:    { weight: 2, by: "newcomer", act: (t) => t.personalize() },
  "export clone": { weight: 3, by: "manager", guarded: true, manages: true, act: (t) => t.exportClone() },
  "import clone": { weight: 8, by: "newcomer", uses: "export clone", act: (t, { value }) => t.importClone(value) },
  list:           { weight: 2, by: "member", act: (t) => t.list() },
  "name itself":  { weight: 2, by: "member", act: (t) => t.rename("mine") },
  "name another": { weight: 2, by: "manager", guarded: true, manages: true, act: (t, { target }) => t.rename("theirs", target.id) },
  revoke:         { weight: 2, by: "manager", guarded: true, manages: true, act: (t, { target }) => t.revoke(target.id) },
  "derive key":   { weight: 2, by: "passkey", guarded: true, act: (t) => t.deriveKey(Uint8Array.of(1)) },
  "sign in":      { weight: 2, by: "passkey", act: (t) => t.login({ provider: PROVIDER }) },
  "sign in, p":   { weight: 2, by: "passkey", guarded: true, act: (t) => t.login({ provider: PROVIDER, flags: "p" }) },
  "set code":     { weight: 2, by: "member", guarded: true, act: (t, { newCode }) => t.setAccessCode(newCode) },
  "grant reset":  { weight: 3, by: "service", act: (t) => t.grantReset() },
  "reset code":   { weight: 3, by: "member", uses: "grant reset", act: (t, { value, newCode }) => t.resetAccessCode(value, newCode) },
  terminate:      { weight: 1, by: "doomed", act: (t) => t.terminate() },
};

export class Stage {
  now = Date.UTC(2030, 0, 1);
  log = [];
  /** Each has what its users were told: whether it is `out`, its `source`, and its wrong codes. */
  tokens = [];
  /** For each keyset, the last code whose setting was acknowledged. */
  codes = new Map();
  /** The bundles and the grants, each with the token that gave it. */
  given = { "export clone": [], "grant reset": [] };
  /** The registry, as the last exchange left it. */
  registry;
  #runs = 0;

  /** It starts with a keyset of three tokens. */
  static async open(dice, seed, reach) {
    const stage = Object.assign(new Stage(), { dice, seed, reach });
    stage.core = await openCore({ clock: () => stage.now, random: seededDice(seed).bytes });
    stage.network = embed(stage.core);
    await addProvider(stage.core, PROVIDER);
    const first = await stage.#issue("passkey");
    await first.terminal.personalize();
    await first.terminal.cloneTo((await stage.#issue("passkey")).terminal);
    await first.terminal.cloneTo((await stage.#issue()).terminal);
    await stage.look();
    if (dice.oneIn(2)) await stage.run("set code", stage.tokens[2]).advance(Infinity);
    return stage;
  }

  close() {
    return this.network.close();
  }

  async look() {
    const rows = (table, ...columns) =>
      this.core.db.selectFrom(table).select(columns).orderBy(columns[0]).execute();
    this.registry = {
      tokens: await rows("tokens", "token_id", "role", "status", "keyset", "name"),
      codes: await rows("access_codes", "keyset", "verifier"),
      transfers: await rows("transfers", "id_hash", "salt"),
      tickets: await rows("tickets", "nonce_hash"),
    };
  }

  recordOf({ id }, { tokens } = this.registry) {
    return tokens.find(({ token_id }) => token_id === id);
  }

  /** The keyset whose secrets the card really holds. */
  keysetOnCard({ image }) {
    const userId = [...image.values].find(([key]) => key.endsWith("/user-id"))?.[1];
    return userId?.length > 0 ? this.core.master.keysetHandle(userId) : undefined;
  }

  isMember(token) {
    return this.keysetOnCard(token) !== undefined;
  }

  manages(token, registry = this.registry) {
    const { role, status, keyset } = this.recordOf(token, registry);
    const rules = (row) =>
      row.keyset === keyset && row.role === "service" && row.status === "active";
    return status === "active" && (role === "service" || !registry.tokens.some(rules));
  }

  fellows(token) {
    const { keyset } = this.recordOf(token);
    return this.tokens.filter((other) => other !== token && this.recordOf(other).keyset === keyset);
  }

  /** Undefined if nothing suits the kind. A newcomer that it is aimed at runs it itself. */
  async start(kind, aim) {
    const { dice } = this;
    const { by, uses } = KINDS[kind];
    if (uses && !dice.oneIn(3)) await (await this.start(uses))?.advance(Infinity);
    const given = uses && this.given[uses].at(dice.oneIn(6) ? -2 : -1);
    if (uses && given === undefined) return undefined;
    const near = by === "newcomer" ? undefined : (aim ?? given?.backer);
    const suitable = (near ? this.fellows(near) : this.tokens).filter((t) => this.#suits(t, by));
    let token = suitable.length > 0 ? dice.pick(suitable) : undefined;
    if (by === "newcomer") token = aim ?? (token && dice.oneIn(4) ? token : await this.#issue());
    if (token === undefined) return undefined;
    const fellows = this.fellows(token);
    const target = aim ?? (fellows.length > 0 ? dice.pick(fellows) : undefined);
    if (target === undefined && /revoke|another/.test(kind)) return undefined;
    // Whoever has guessed wrong once has found the token, and goes on guessing.
    const guesses = token.failures > 0 || dice.oneIn(12);
    return this.run(kind, token, { target, guesses, ...given });
  }

  run(kind, token, details) {
    const name = `${++this.#runs} ${kind} by ${token.name}`;
    return new Run(this, { name, kind, token, newCode: `code number ${this.#runs}`, ...details });
  }

  #suits(token, by) {
    if (by === "newcomer") return !this.isMember(token) && !token.out;
    if (by === "doomed") return this.isMember(token) && (token.out || this.dice.oneIn(8));
    if (!this.isMember(token) || (token.out && !this.dice.oneIn(8))) return false;
    return by === "manager" ? this.manages(token) : by === "member" || by === token.role;
  }

  async #issue(role = this.dice.oneIn(3) ? "service" : "passkey") {
    const name = `${role}-${this.tokens.length}`;
    const image = manufacture({ seed: `${this.seed}/${name}` });
    const card = new SimulatedCard(image, {});
    const terminal = new Token(card, this.network, name);
    const { tokenId: id } = await terminal.prePersonalize(role);
    this.tokens.push({ name, id, role, image, card, terminal, out: false, ...NO_FAILURES });
    await this.look();
    return this.tokens.at(-1);
  }
}

/** An operation whose terminal can stop before each message that it sends and each that it reads. */
class Run {
  #stage;
  #stepsLeft = 0;
  #resume;
  #stopped;

  constructor(stage, details) {
    this.#stage = stage;
    Object.assign(this, KINDS[details.kind], details);
    this.#resume = () =>
      this.#perform().then(
        () => this.#stopped.resolve(false),
        (error) => this.#stopped.reject(error),
      );
  }

  /** Gives whether it has paused, rather than ended. */
  advance(steps) {
    this.#stepsLeft = steps;
    return new Promise((resolve, reject) => {
      this.#stopped = { resolve, reject };
      this.#resume();
    });
  }

  async #perform() {
    const stage = this.#stage;
    const { token } = this;
    const accessCode = () =>
      this.guesses ? "a wrong code" : stage.codes.get(stage.recordOf(token).keyset).text;
    const link = { exchange: (message) => this.#exchange(message) };
    try {
      const value = await this.act(new Token(token.card, link, token.name, { accessCode }), this);
      stage.given[this.kind]?.push({ value, backer: token });
    } catch (error) {
      if (!(error instanceof CardletError)) throw error;
      this.refused = error.code;
    }
    stage.reach(this.refused ?? `${this.kind} done`);
  }

  async #exchange(message) {
    const stage = this.#stage;
    if (message.type !== "start") await this.#step();
    const before = stage.registry;
    const answer = await stage.network.exchange(message);
    await stage.look();
    const said = answer.code ?? answer.question?.ask ?? (answer.next ?? answer.apdu)?.slice(0, 4);
    const about = [
      this.target && `target ${this.target.name}`,
      this.backer && `from ${this.backer.name}`,
    ];
    stage.log.push([this.name, ...about, said ?? answer.type].filter(Boolean).join(", "));
    stage.reach("exchange");
    if (message.type !== "cancel") judgeExchange(stage, this, before, answer);
    if ("session" in answer) await this.#step();
    return answer;
  }

  async #step() {
    if (this.#stepsLeft-- > 0) return;
    this.#stage.reach("pause");
    await new Promise((resume) => {
      this.#resume = resume;
      this.#stopped.resolve(true);
    });
    this.#stepsLeft--;
  }
}
