// The one script inside index.html. It runs before any file is loaded, and in browsers too old for the rest.

// Some hosts serve the folder `/claim/` as `/claim`, beside which there are no assets. A redirect could
// loop, since some of those hosts redirect back.
if (!/\/(index)?$|\.html?$/.test(location.pathname)) {
  history.replaceState(null, "", `${location.origin}${location.pathname}/${location.search}${location.hash}`);
}

// The shell goes once the page has started, and then this finds nothing to change.
addEventListener(
  "error",
  (event) => {
    if (event.target !== window && !(event.target instanceof HTMLScriptElement)) return;
    const isOutdated = event.error instanceof SyntaxError || !("hasOwn" in Object);
    document.getElementById("loading")?.remove();
    document.getElementById(isOutdated ? "outdated" : "unloaded")?.removeAttribute("hidden");
  },
  true,
);
