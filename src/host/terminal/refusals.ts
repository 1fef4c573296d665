// The words for each reason that the terminal or the network has to refuse.
import { CardletError } from "../../platform/errors.ts";
import { cardRefusal } from "../card-refusal.ts";
import { CODE_LENGTH, MAX_NAME_LENGTH } from "./messages.ts";

const CLONE_AGAIN = "Run the clone command again; it makes a new bundle.";
const USE_ANOTHER = "Use another token of its keyset.";
const NEW_CARD = "Use a new card: cardlet card new FILE";

/** `%` stands for the card's name. */
const refusals = {
  "no-applet": ["% has no keyset applet", "Install the applet, or use another card."],
  blank: [
    "% is blank, and this needs a personalized token",
    "Run: cardlet token pre-personalize %",
  ],
  "not-pre-personalized": [
    "% is blank, and only a pre-personalized token can be personalized",
    "Run: cardlet token pre-personalize %",
  ],
  "not-personalized": [
    "% is only pre-personalized, and belongs to no keyset yet",
    "Run: cardlet token personalize %",
  ],
  "already-personalized": ["% is already personalized, and cannot be made blank again", NEW_CARD],
  "other-role": ["% is already pre-personalized with the other role, which is for good", NEW_CARD],
  terminated: ["% is terminated: its secrets are erased for good", NEW_CARD],
  revoked: ["% has been revoked", USE_ANOTHER],
  "other-network": [
    "% is a token of another network",
    "Use the network that pre-personalized it: check --home and CARDLET_HOME.",
  ],
  "wrong-transport-keys": [
    "% has other transport keys",
    "Give the keys that its applet was installed with: --transport-keys FILE",
  ],
  "out-of-step": [
    "% does not match the network's record of it",
    "If it is an old copy of a card file, use the current one. Otherwise the network's operator runs: cardlet token recover %",
  ],
  "old-copy": [
    "% is an old copy of a card that has since joined a keyset",
    "Use the current one, which needs no recovery.",
  ],
  overtaken: ["% was changed by another command meanwhile", "Run this one again."],
  unproven: [
    "% is terminated, and so cannot prove which token it was",
    "If you trust the card, recover it with { erased: true }.",
  ],
  "blank-target": [
    "% is blank, and cloning needs a pre-personalized target",
    "Run: cardlet token pre-personalize %",
  ],
  "personalized-target": [
    "% is already personalized, and cloning needs a pre-personalized target",
    "Pre-personalize a new card, and clone to that one.",
  ],
  "already-cloned": [
    "% is already personalized, in the keyset of the source",
    "Nothing is left to do. To see the keyset, run: cardlet token list %",
  ],
  "same-token": ["% is both the source and the target", "Name another card as the target."],
  "altered-bundle": ["% refused the clone bundle: it has been altered", CLONE_AGAIN],
  "reused-bundle": ["the clone bundle for % has already been used", CLONE_AGAIN],
  "expired-bundle": ["the clone bundle for % has expired", CLONE_AGAIN],
  "unknown-bundle": ["the clone bundle for % is unknown to this network", CLONE_AGAIN],
  "source-withdrawn": [
    "the source of the clone bundle for % has since lost the right to clone",
    "Clone from another token of the keyset.",
  ],
  "needs-service-key": [
    "% is a PassKey, and its keyset is managed by Service Keys",
    "Use a Service Key of the keyset.",
  ],
  "needs-passkey": [
    "% is a Service Key, which manages its keyset and cannot use it",
    "Use a PassKey of the keyset.",
  ],
  "not-in-keyset": ["that TokenID is not in the keyset of %", "Run: cardlet token list %"],
  "last-token": [
    "% is the last active token of its keyset, and revoking it would lose the keyset",
    "Clone it first. To give the keyset up, run: cardlet token terminate %",
  ],
  "operator-only": [
    "only the network's operator may do this with %",
    "Set CARDLET_FACTORY_KEY to what cardlet network factory-key prints on the server.",
  ],
  "needs-access-code": [
    "the keyset of % has an access code, and none was given",
    "Give the Token an accessCode.",
  ],
  "no-access-code": [
    "the keyset of % has no access code, and this needs one",
    "Run: cardlet token access-code set %",
  ],
  "bad-access-code": [
    `an access code has ${CODE_LENGTH.least} to ${CODE_LENGTH.most} characters`,
    "Choose another.",
  ],
  "reset-needs-service-key": [
    "% is a PassKey, and a reset starts with a Service Key",
    "Name the Service Key first.",
  ],
  "bad-grant": [
    "% cannot finish the reset: it has expired or been used, or was begun by no active Service Key of this keyset",
    "Run the reset again, with a Service Key and another token of its keyset.",
  ],
  "bad-name": [
    `a token's name has at most ${MAX_NAME_LENGTH} characters, and no control characters`,
    "Choose another name.",
  ],
  "bad-token-id": ["a TokenID has 20 hex digits", "To see the TokenIDs, run: cardlet token list %"],
} as const;

export type RefusalCode = keyof typeof refusals;

export function isRefusalCode(code: string): code is RefusalCode {
  return Object.hasOwn(refusals, code);
}

export function refusal(code: RefusalCode, card?: string, sw?: number): CardletError {
  return cardRefusal(code, refusals[code], card, sw);
}

/** The network's `needs-passkey`, as it is meant at the end of a reset. */
export function ownGrant(card: string): CardletError {
  const wording = [
    "% began this reset, and a reset takes two tokens",
    "Name another token of its keyset second: a PassKey, or another Service Key.",
  ] as const;
  return cardRefusal("needs-passkey", wording, card);
}

export function badNetwork(cause: string): CardletError {
  return new CardletError("bad-network", `the network broke the protocol: ${cause}`, {
    hint: "Check that it is the network you meant.",
  });
}
