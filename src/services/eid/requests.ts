// The shapes of what messages.ts describes: each request, and each answer.
import { z } from "zod";
import { EidLength } from "../../apdu/command-sets/eid.ts";
import { anyCaseHex, boundedArray } from "../shapes.ts";
import { actionName } from "./policy.ts";

const MAX_ATTRIBUTES = 32;
const MAX_QUERY = 2048;
const MAX_TOKEN = 6144;
export const SESSION_LENGTH = 32;

const token = z.string().min(1).max(MAX_TOKEN);

export const challengeAnswer = z.object({ challenge: anyCaseHex(EidLength.Challenge) });
export const enrollAnswer = z.object({ pseudonym: anyCaseHex(EidLength.Pseudonym) });
export const proofRequest = challengeAnswer.extend({ proof: anyCaseHex(1, 256) });

const certifiedProof = proofRequest.extend({ certificate: anyCaseHex(1, 2048) });
export const activationRequest = certifiedProof.extend({ activationCode: z.string().max(100) });
export const tokenRequest = certifiedProof.extend({
  attributes: boundedArray(
    z.string().regex(/^\w{1,64}$/, "not an attribute's name"),
    MAX_ATTRIBUTES,
  ),
});
export const tokenAnswer = z.object({ token });

export const enrollRequest = proofRequest.extend({ temporary: z.boolean().optional() });
export const sessionRequest = z.object({ session: anyCaseHex(SESSION_LENGTH) });
export const signInAnswer = enrollAnswer.extend(sessionRequest.shape);
export const actRequest = z.looseObject({
  action: actionName,
  query: z.string().max(MAX_QUERY),
  token: token.optional(),
});
export const actAnswer = z.object({ result: z.unknown() });
