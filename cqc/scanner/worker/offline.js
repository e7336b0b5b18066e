// @ts-check
// The service worker. It keeps one whole copy of the site, and serves the page from that.
//
// site.py writes the files' hashes in below, and a name for the copy that follows from them. So a newer site
// has a different service worker, which the browser notices at the next visit with a network.

const COPY = "/* copy */";
/** @type {Record<string, string>} For each file, its hash as subresource integrity writes it. */
const HASHES = JSON.parse(`/* hashes */`);
const FILES = Object.keys(HASHES);

const worker = /** @type {ServiceWorkerGlobalScope} */ (/** @type {unknown} */ (self));
const { scope } = worker.registration;
// One host may have several scanners, at different paths.
const CACHE_PREFIX = `cqc-scanner ${scope} `;
const CACHE = CACHE_PREFIX + COPY;

/** Fetch the files that the cache lacks. It fails on a file of another release, as during an upload. */
async function completeCopy() {
  const cache = await caches.open(CACHE);
  const store = async (/** @type {string} */ name) => {
    if (await cache.match(scope + name)) return;
    // The query gets past the caches on the way, which may hold an older file.
    const response = await fetch(`${scope}${name}?${COPY}`, { cache: "reload", integrity: HASHES[name] });
    // Some hosts redirect index.html, and a browser will not open a page from a response that says so.
    await cache.put(scope + name, new Response(await response.blob(), { headers: response.headers }));
  };
  await Promise.all(FILES.map(store));
}

async function dropOlderCopies() {
  const older = (await caches.keys()).filter((name) => name.startsWith(CACHE_PREFIX) && name !== CACHE);
  await Promise.all(older.map((name) => caches.delete(name)));
  await worker.clients.claim();
}

// A failure leaves the older copy in use. An open page has loaded all that it needs, so the newer copy need not
// wait for it to close.
worker.addEventListener("install", (event) => event.waitUntil(completeCopy().then(() => worker.skipWaiting())));
// A page asks whether it will work offline. The cache may have been cleared since the last visit.
worker.addEventListener("message", (event) => {
  const answer = (/** @type {boolean} */ isWhole) => () => event.ports[0]?.postMessage(isWhole);
  event.waitUntil(completeCopy().then(answer(true), answer(false)));
});
worker.addEventListener("activate", (event) => event.waitUntil(dropOlderCopies()));
worker.addEventListener("fetch", (event) => {
  const [address] = event.request.url.split(/[?#]/);
  const name = FILES.find((each) => address === scope + each || (address === scope && each === "index.html"));
  if (!name || event.request.method !== "GET") return;
  event.respondWith(caches.match(scope + name, { cacheName: CACHE }).then((kept) => kept ?? fetch(event.request)));
});
