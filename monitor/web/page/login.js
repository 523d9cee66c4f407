// Logs in, and goes back to where the person was.

const form = document.querySelector("form");
const [button, trouble] = [form.querySelector("button"), form.querySelector("[role=alert]")];

/** Anyone can write `next` into a link, so it may only name one of our own pages. */
function destination() {
  const home = new URL("./", location).href;
  try {
    const next = new URL(new URLSearchParams(location.search).get("next") ?? "", home);
    next.hash ||= location.hash;
    return next.href.startsWith(home) ? next.href : home;
  } catch {
    return home;
  }
}

/** Gives the reason if it fails. */
async function logIn() {
  try {
    const response = await fetch("api/login", {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify(Object.fromEntries(new FormData(form))),
      signal: AbortSignal.timeout(20000),
    });
    return response.ok ? null : (await response.json()).error;
  } catch {
    return "The monitor does not answer. Try again.";
  }
}

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  [button.disabled, trouble.hidden] = [true, true];
  const reason = await logIn();
  if (reason === null) return location.replace(destination());
  [button.disabled, trouble.hidden, trouble.textContent] = [false, false, reason];
  form.elements.password.select();
});
