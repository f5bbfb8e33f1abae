// A back end that signs vouchers on demand, for a site that was published with `--vouchers-from`.
//
//     GATEWAY=URL CONTRACT=erd1… ESCROW=1 KEY=signer.pem TOTALS=totals.json PORT=8081 node backend.mjs
//
// It records what it signs in SIGNED, or else signed-ESCROW.jsonl. Give that file to `claimctl report` and
// `claimctl watch`, which take a payment with no voucher on record for theft.

import { appendFileSync, existsSync, readFileSync, truncateSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";

import * as claims from "mx-claims-client";

const { GATEWAY = "", CONTRACT = "", ESCROW = "", KEY = "", TOTALS = "", PORT = "8081" } = process.env;
const { SIGNED = `signed-${ESCROW}.jsonl` } = process.env;
const contract = await claims.connect({ gateway: GATEWAY, contract: CONTRACT });
const scope = await claims.readScope(contract, BigInt(ESCROW));
const { decimals } = await claims.readToken(contract, scope.token);
const signer = claims.pemSigner(await readFile(KEY));
const domain = Buffer.from(scope.domain).toString("hex");
const SHARED_FIELDS = { version: 1, domain, escrow: Number(scope.escrow) };
const LINE_START = `${JSON.stringify(SHARED_FIELDS).slice(0, -1)},`;
const recorded = readRecord();

/**
 * Your own logic goes here. This reads a file such as `{"erd1…": "12.5"}`.
 * @param {string} address
 * @returns {Promise<bigint>} all that it has ever earned: the contract subtracts what it has had
 */
async function totalOf(address) {
  const totals = JSON.parse(await readFile(TOTALS, "utf8"));
  return claims.parseAmount(totals[address] ?? "0", decimals);
}

/** @returns {Map<string, bigint>} the highest total that each address has on record */
function readRecord() {
  const highest = new Map();
  if (!existsSync(SIGNED)) return highest;
  const lines = readFileSync(SIGNED, "utf8").split("\n");
  const unfinished = lines.pop() ?? "";
  const notOurs = new Error(`${SIGNED} is not this back end's record of escrow ${ESCROW}: set SIGNED`);
  if (!LINE_START.startsWith(unfinished.slice(0, LINE_START.length))) throw notOurs;
  for (const line of lines) {
    if (!line.startsWith(LINE_START)) throw notOurs;
    const { recipient, total } = claims.voucherFromJson(JSON.parse(line));
    if (total > (highest.get(recipient) ?? 0n)) highest.set(recipient, total);
  }
  // A line that a crash cut short was never handed out.
  if (unfinished) truncateSync(SIGNED, readFileSync(SIGNED).lastIndexOf("\n") + 1);
  return highest;
}

/**
 * Adds a line to the voucher file, which is on the disk before anyone has the voucher.
 * @param {claims.Voucher} voucher
 */
function record(voucher) {
  if (voucher.total <= (recorded.get(voucher.recipient) ?? 0n)) return;
  const { address, total, proofs } = claims.voucherToJson(voucher);
  const line = { ...SHARED_FIELDS, address, total, expiry: Number(voucher.expiry), proofs };
  appendFileSync(SIGNED, `${JSON.stringify(line)}\n`, { mode: 0o600, flush: true });
  recorded.set(voucher.recipient, voucher.total);
}

/**
 * It needs no login, since a voucher pays only its own address.
 * @param {string} path
 * @returns {Promise<claims.VoucherJson[]>} empty if the address is owed nothing
 */
async function vouchersAt(path) {
  const recipient = claims.parseAddress(path.slice(path.lastIndexOf("/") + 1));
  const total = await totalOf(recipient);
  if (total === 0n) return [];
  const voucher = await claims.signVoucher(scope, { recipient, total }, signer);
  record(voucher);
  return [claims.voucherToJson(voucher)];
}

const headers = {
  "content-type": "application/json",
  "access-control-allow-origin": "*",
  "cache-control": "no-store",
};
const server = createServer(async (request, response) => {
  try {
    const vouchers = await vouchersAt(request.url ?? "");
    response.writeHead(200, headers).end(JSON.stringify(vouchers));
  } catch (error) {
    // Never an empty array, which would tell the visitor that they are owed nothing.
    const isBadAddress = claims.hasCode(error, "bad-address");
    if (!isBadAddress) console.error(error);
    response.writeHead(isBadAddress ? 400 : 500, headers).end("{}");
  }
});
server.listen(Number(PORT), "127.0.0.1", () => console.log(JSON.stringify(server.address())));
