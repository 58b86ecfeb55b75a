/** The first byte of each message that a server sends. */
export const enum Backend {
  ParseComplete = 0x31,
  BindComplete = 0x32,
  CloseComplete = 0x33,
  Notification = 0x41,
  CommandComplete = 0x43,
  DataRow = 0x44,
  Error = 0x45,
  CopyIn = 0x47,
  CopyOut = 0x48,
  EmptyQuery = 0x49,
  BackendKey = 0x4b,
  Notice = 0x4e,
  Authentication = 0x52,
  ParameterStatus = 0x53,
  RowDescription = 0x54,
  Ready = 0x5a,
  CopyDone = 0x63,
  CopyData = 0x64,
  NoData = 0x6e,
  PortalSuspended = 0x73,
  ParameterDescription = 0x74,
  NegotiateVersion = 0x76,
}

/** The code that starts an Authentication message, for the methods that are supported. */
export const enum Authentication {
  Ok = 0,
  Cleartext = 3,
  Md5 = 5,
  Sasl = 10,
  SaslContinue = 11,
  SaslFinal = 12,
}

/** The type byte and the length. */
export const HEADER_BYTES = 5;

/** The server allocates a message in one piece, of less than 1 GiB. */
export const MAX_MESSAGE_BYTES = 2 ** 30;
