// Takes the place of blake2b-wasm, which sdk-core loads and which compiles WebAssembly against the
// page's content security policy. Its caller then uses JavaScript.

module.exports = { SUPPORTED: false, ready: (done) => done(new Error("WebAssembly is not allowed")) };
