// Keeps every page up to date. The page fetches its live parts again, and changes only what differs.
const REFRESH_MS = 1000;
const STALE_AFTER_MS = 6000;

function keyOf(node) {
  const name = node.getAttribute?.("id") ?? node.dataset?.key ?? node.getAttribute?.("name");
  return `${node.nodeName} ${node.nodeName === "OPTION" ? node.value : name ?? ""}`;
}

// A form that is being filled in stays as the person saw it. The service refuses it if it is out of date.
const isBeingFilledIn = (node) => node.nodeName === "FORM" && node.isBeingFilledIn;

function updateAttributes(shown, fresh) {
  const names = new Set([...shown.getAttributeNames(), ...fresh.getAttributeNames()]);
  // Whether a <details> is open is the person's choice.
  names.delete("open");
  for (const name of names) {
    const value = fresh.getAttribute(name);
    if (value === null) shown.removeAttribute(name);
    else if (value !== shown.getAttribute(name)) shown.setAttribute(name, value);
  }
}

function update(shown, fresh) {
  if (shown.isEqualNode(fresh) || isBeingFilledIn(shown)) return;
  if (shown.nodeType !== Node.ELEMENT_NODE) {
    shown.nodeValue = fresh.nodeValue;
    return;
  }
  updateAttributes(shown, fresh);
  updateChildren(shown, fresh);
}

// A node that moves loses its focus and its click. So those that stay are left where they are.
function updateChildren(shown, fresh) {
  const children = [...fresh.childNodes];
  let next = shown.firstChild;
  for (const [index, child] of children.entries()) {
    const isStillToCome = (old) => old.nodeType === Node.ELEMENT_NODE && children.slice(index).some((each) => keyOf(each) === keyOf(old));
    while (next && keyOf(next) !== keyOf(child) && !isStillToCome(next)) next = remove(next);
    if (next && keyOf(next) === keyOf(child)) {
      update(next, child);
      next = next.nextSibling;
    } else {
      shown.insertBefore(child, next);
    }
  }
  while (next) next = remove(next);
}

// Gives the node that follows it.
function remove(node) {
  if ([...(node.querySelectorAll?.("form") ?? [])].some((form) => isBeingFilledIn(form) && !form.isActing)) {
    toast("The campaign has moved on, and the form that you were filling in no longer applies.", true);
  }
  const following = node.nextSibling;
  node.remove();
  return following;
}

async function repeatedly(work, pauseMs) {
  for (;;) {
    // A failure shows as stale data, and the next turn tries again.
    await work().catch(() => {});
    await new Promise((resolve) => setTimeout(resolve, pauseMs));
  }
}

function keepLive() {
  const ownTitle = document.title;
  const ownAddress = `${location.pathname}${location.search}${location.search ? "&" : "?"}live=1`;
  const address = document.querySelector("[data-live]") ? ownAddress : "/needs";
  let heardAt = performance.now();
  let newest = 0;

  function showContact() {
    const isStale = performance.now() - heardAt > STALE_AFTER_MS;
    document.body.classList.toggle("stale", isStale);
    document.title = (isStale ? "⚠ No contact · " : document.getElementById("attention").dataset.title) + ownTitle;
  }

  async function refresh() {
    const turn = ++newest;
    const response = await fetch(address, { signal: AbortSignal.timeout(STALE_AFTER_MS) });
    if (response.status === 401) location.href = "/login";
    const fresh = Object.assign(document.createElement("template"), { innerHTML: await response.text() });
    if (!response.ok || turn !== newest) return;
    for (const part of [...fresh.content.children]) update(document.getElementById(part.id), part);
    heardAt = performance.now();
    showContact();
  }

  showContact();
  setInterval(showContact, 250);
  repeatedly(refresh, REFRESH_MS);
  document.addEventListener("acted", () => refresh().catch(() => {}));
  // A page that comes back with Back shows what was true when it was left.
  window.addEventListener("pageshow", (event) => {
    if (!event.persisted) return;
    heardAt = -Infinity;
    showContact();
  });
}

if (document.getElementById("attention")) keepLive();
