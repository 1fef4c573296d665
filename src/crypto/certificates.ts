// X.509 on P-256 (RFC 5280). Certificates and CRLs are DER, and times are milliseconds since 1970.
export {
  type Certificate,
  earliestExpiry,
  isIssuedBy,
  parseCertificate,
  verifyChain,
} from "./x509-chain.ts";
export { createCrl, type Crl, type Revocation, verifyCrl } from "./x509-crl.ts";
export {
  type Authority,
  createAuthority,
  issueCertificate,
  randomSerial,
  type Usage,
} from "./x509-issue.ts";
export { fromPem, isDer, privateKeyPem, toPem } from "./x509-pem.ts";
