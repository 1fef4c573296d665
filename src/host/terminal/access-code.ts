// The terminal's answers to the network's questions about the access code, which never leaves it.
import { systemRandom } from "../../crypto/random.ts";
import type { ClientProof } from "../../crypto/srp.ts";
import { fromHex, toHex } from "../../platform/bytes.ts";
import { type Question, CODE_LENGTH } from "./messages.ts";
import { badNetwork, refusal } from "./refusals.ts";

export interface Codes {
  /** Called only if the network asks for the code. */
  readonly accessCode?: (() => Promise<string> | string) | undefined;
  /** Only a step that sets a code has one to give. */
  readonly newCode?: string | undefined;
}

export function checkNewCode(code: string): void {
  const { length } = Array.from(code);
  if (length < CODE_LENGTH.least || length > CODE_LENGTH.most) throw refusal("bad-access-code");
}

/** A code without what a file or a variable leaves around it. */
function trim(code: string): string {
  return code.split(/[\r\n]/)[0]?.trim() ?? "";
}

/** The forms in which `given` may have been set. A network that takes only one takes the first. */
function spellings(given: string): string[] {
  return [...new Set([given, ...["", "\n", "\r", "\r\n"].map((end) => trim(given) + end)])];
}

/** For one session. It answers one challenge at most, since each lets a false network test guesses. */
export class CodeDialogue {
  readonly #codes: Codes;
  readonly #card: string;
  #proofs: ClientProof[] | undefined;
  #unconfirmed = false;

  constructor(codes: Codes, card: string) {
    this.#codes = codes;
    this.#card = card;
  }

  /** Throws if the network took a proof and did not show that it knows the verifier. */
  ensureConfirmed(): void {
    if (this.#unconfirmed) throw badNetwork("it did not confirm the access code");
  }

  async answer(question: Question): Promise<object> {
    if (question.ask === "proof" && this.#proofs === undefined) return this.#prove(question);
    if (question.ask === "confirmation") {
      const M2 = fromHex(question.M2);
      if (this.#proofs?.some((proof) => proof.confirms(M2)) === true) {
        this.#unconfirmed = false;
        return {};
      }
    }
    const { newCode } = this.#codes;
    if (question.ask === "verifier" && newCode !== undefined) {
      this.ensureConfirmed();
      const srp = await import("../../crypto/srp.ts");
      const salt = systemRandom(srp.SALT_LENGTH);
      const verifier = srp.makeVerifier(await srp.stretch(newCode, salt), salt);
      return { salt: toHex(salt), verifier: toHex(verifier), trimmed: newCode === trim(newCode) };
    }
    throw badNetwork("it asked a question out of turn");
  }

  async #prove(question: Question & { ask: "proof" }): Promise<object> {
    const { accessCode } = this.#codes;
    if (accessCode === undefined) throw refusal("needs-access-code", this.#card);
    const srp = await import("../../crypto/srp.ts");
    const challenge = { salt: fromHex(question.salt), B: fromHex(question.B) };
    const given = await accessCode();
    const codes = question.trimmed === true ? [trim(given)] : spellings(given);
    this.#proofs = await Promise.all(
      codes.map(async (code) => {
        const password = await srp.stretch(code, challenge.salt);
        const proof = srp.prove(password, challenge, srp.ephemeralSecret(systemRandom));
        if (proof === undefined) throw badNetwork("its SRP value is not valid");
        return proof;
      }),
    );
    this.#unconfirmed = true;
    const [first, ...others] = this.#proofs.map(({ A, M1 }, i) => ({
      A: toHex(A),
      M1: toHex(M1),
      trimmed: codes[i] === trim(given),
    }));
    return { ...first, others };
  }
}
