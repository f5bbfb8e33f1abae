// A WalletConnect relay on this machine, and a wallet behind it on WalletConnect's own client.

import { once } from "node:events";

import { SignClient } from "@walletconnect/sign-client";
import { WebSocketServer } from "ws";

import { signAll } from "./mocks.mjs";

/** It keeps every message, and gives a client those of the others whenever it subscribes to their topic. */
export async function startRelay() {
  const server = new WebSocketServer({ host: "127.0.0.1", port: 0 });
  await once(server, "listening");
  const messages = [];
  let [id, isDown] = [Date.now(), false];
  const deliver = (socket, { from, ...data }) => {
    if (from === socket.client || !socket.topics.has(data.topic)) return;
    socket.send(
      JSON.stringify({
        id: id++,
        jsonrpc: "2.0",
        method: "irn_subscription",
        params: { id: data.topic, data },
      }),
    );
  };

  server.on("connection", (socket, request) => {
    const token = new URL(request.url, "ws://relay").searchParams.get("auth");
    const client = JSON.parse(Buffer.from(token.split(".")[1], "base64url")).iss;
    Object.assign(socket, { client, topics: new Set(), isPage: "origin" in request.headers });
    if (isDown && socket.isPage) return socket.terminate();
    const subscribe = (topic) => {
      socket.topics.add(topic);
      // After the answer, by which the client knows the topic.
      setTimeout(() => messages.filter((it) => it.topic === topic).forEach((it) => deliver(socket, it)), 50);
      return topic;
    };
    const publish = (topic, message) => {
      messages.push({ from: client, topic, message, publishedAt: Date.now() });
      for (const other of server.clients) deliver(other, messages.at(-1));
    };
    const methods = {
      irn_subscribe: ({ topic }) => subscribe(topic),
      irn_batchSubscribe: ({ topics }) => topics.map(subscribe),
      irn_unsubscribe: ({ topic }) => void socket.topics.delete(topic),
      irn_publish: ({ topic, message }) => publish(topic, message),
      wc_proposeSession: (it) => publish(subscribe(it.pairingTopic), it.sessionProposal),
      wc_approveSession(it) {
        publish(it.pairingTopic, it.sessionProposalResponse);
        publish(subscribe(it.sessionTopic), it.sessionSettlementRequest);
      },
    };
    socket.on("message", (text) => {
      const { id: asked, method, params } = JSON.parse(text);
      if (method)
        socket.send(JSON.stringify({ id: asked, jsonrpc: "2.0", result: methods[method](params) ?? true }));
    });
  });

  return {
    url: `ws://127.0.0.1:${server.address().port}`,
    /** Cuts the page off, and keeps it so, or lets it back. */
    setDown(down) {
      isDown = down;
      for (const socket of server.clients) if (down && socket.isPage) socket.terminate();
    },
    close() {
      for (const socket of server.clients) socket.terminate();
      server.close();
    },
  };
}

/** Besides what `signAll` reads, `conduct` can name another `chain`. It notes the page's `metadata`. */
export async function appWallet(t, relay, person, conduct = {}) {
  const values = new Map();
  const client = await SignClient.init({
    relayUrl: relay.url,
    projectId: "test",
    metadata: { name: "Test wallet", description: "", url: "http://127.0.0.1", icons: [] },
    customStoragePrefix: crypto.randomUUID(),
    telemetryEnabled: false,
    logger: "silent",
    storage: {
      getKeys: async () => [...values.keys()],
      getEntries: async () => [...values],
      getItem: async (key) => values.get(key),
      setItem: async (key, value) => void values.set(key, value),
      removeItem: async (key) => void values.delete(key),
    },
  });
  // It would ask a server of WalletConnect's about the page.
  client.core.verify.resolve = async () => undefined;
  t.after(async () => {
    client.core.heartbeat.stop();
    await client.core.relayer.transportClose();
  });
  const rejected = { code: 5000, message: "User rejected." };

  client.on("session_proposal", ({ id, params }) => {
    conduct.metadata = params.proposer.metadata;
    if (conduct.refuse) return client.reject({ id, reason: rejected });
    const { methods, events } = params.optionalNamespaces.mvx;
    const accounts = [`mvx:${conduct.chain ?? "chain"}:${person.address}`];
    return client.approve({ id, namespaces: { mvx: { accounts, methods, events } } });
  });
  client.on("session_request", async ({ id, topic, params }) => {
    const signatures = await signAll(person, conduct, params.request.params.transactions);
    const answer = signatures ? { result: { signatures } } : { error: rejected };
    await client.respond({ topic, response: { id, jsonrpc: "2.0", ...answer } }).catch(() => undefined);
  });

  return {
    pair: (uri) => client.pair({ uri }),
    sessions: () => client.session.keys,
    disconnect: () =>
      client.disconnect({ topic: client.session.keys.at(-1), reason: { code: 6000, message: "Gone." } }),
  };
}
