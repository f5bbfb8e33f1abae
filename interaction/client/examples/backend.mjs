// A back end that signs vouchers on demand, for a site that was published with `--vouchers-from`.
//
//     GATEWAY=URL CONTRACT=erd1… ESCROW=1 KEY=signer.pem TOTALS=totals.json PORT=8081 node backend.mjs

import { readFile } from "node:fs/promises";
import { createServer } from "node:http";

import * as claims from "mx-claims-client";

const { GATEWAY = "", CONTRACT = "", ESCROW = "", KEY = "", TOTALS = "", PORT = "8081" } = process.env;
const contract = await claims.connect({ gateway: GATEWAY, contract: CONTRACT });
const scope = await claims.readScope(contract, BigInt(ESCROW));
const { decimals } = await claims.readToken(contract, scope.token);
const signer = claims.pemSigner(await readFile(KEY));

/**
 * Your own logic goes here. This reads a file such as `{"erd1…": "12.5"}`.
 * @param {string} address
 * @returns {Promise<bigint>} all that it has ever earned: the contract subtracts what it has had
 */
async function totalOf(address) {
  const totals = JSON.parse(await readFile(TOTALS, "utf8"));
  return claims.parseAmount(totals[address] ?? "0", decimals);
}

/**
 * It needs no login, since a voucher pays only its own address.
 * @param {string} path
 * @returns {Promise<claims.VoucherJson[]>} empty if the address is owed nothing
 */
async function vouchersAt(path) {
  const recipient = claims.parseAddress(path.slice(path.lastIndexOf("/") + 1));
  const total = await totalOf(recipient);
  return total === 0n
    ? []
    : [claims.voucherToJson(await claims.signVoucher(scope, { recipient, total }, signer))];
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
