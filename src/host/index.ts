export { testKeys } from "../apdu/command-sets/security-domain.ts";
export type { U2fRequest } from "../apdu/command-sets/u2f.ts";
export type { StaticKeys } from "../apdu/scp03.ts";
export type { Sms, SmsInit } from "../apdu/toolkit/sms.ts";
export { type CapFile, parseCapFile } from "../cap/archive.ts";
export { type EidAccount, type EidBackup, EidClient, type EidInfo } from "./clients/eid.ts";
export { installCap, type InstallCapOptions } from "./clients/install-cap.ts";
export type { TokenInfo } from "./clients/keyset.ts";
export { loadToken } from "./clients/mobile-id.ts";
export type { RegistryEntry } from "./clients/security-domain-status.ts";
export { type Installation, SecurityDomain } from "./clients/security-domain.ts";
export type { U2fAssertion, U2fCredential, U2fRegistration } from "./clients/u2f-responses.ts";
export { U2fClient } from "./clients/u2f.ts";
export { loadVectors } from "./conformance/load.ts";
export {
  type ConformanceOptions,
  type ConformanceReport,
  runConformance,
  type VectorResult,
} from "./conformance/run.ts";
export { Handset, type HandsetOptions } from "./handset/handset.ts";
export type { DisplayPrompt, InputPrompt, NoAnswer, Prompt, Screen } from "./handset/screen.ts";
export {
  openSecureChannel,
  type SecureChannel,
  type SecureChannelOptions,
} from "./secure-channel/open.ts";
export { exchange, select, send } from "./send.ts";
export type {
  KeysetMember,
  NetworkLink,
  Outcome,
  SignedIn,
  SignInRequest,
  SignInTarget,
} from "./terminal/messages.ts";
export { seal, unseal } from "./terminal/sealed-file.ts";
export { type CloneBundle, describeSignIn, readTokenInfo, Token } from "./terminal/token.ts";
export { readTrace, type Trace } from "./trace/format.ts";
export { chainCommands, followResponses } from "./transports/chaining.ts";
export { type LogicalChannel, openLogicalChannel } from "./transports/logical-channel.ts";
export {
  connectCard,
  type Reader,
  type ReaderCard,
  type ReaderWatch,
  watchReaders,
} from "./transports/pcsc/readers.ts";
export { Replay } from "./transports/replay.ts";
