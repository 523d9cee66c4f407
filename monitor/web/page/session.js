// Who is logged in, and what they may do.

import { html, show } from "./dom.js";
import { Feed, ask, loginAddress } from "./feed.js";
import { sentence } from "./words.js";

const PATIENCE = 40; // Seconds. A reset waits for the workers.

export const session = { user: null, may: [], causes: [], longest: {}, has_logins: false };

export const may = (kind) => session.may.includes(kind);

/** A plant that only keeps a history is not told that its alarms are unanswered. */
export const expectsAnswers = () => session.has_logins || session.causes.length > 0;

const post = (path, body) =>
  ask(path, {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(body),
    patience: PATIENCE,
  });

let feed = null;

export function followSession(element, changed) {
  const logOut = async () => {
    await post("api/logout", {});
    feed.refresh();
  };
  const take = ({ data }) => {
    Object.assign(session, data);
    show(
      element,
      session.user &&
        html(
          "span",
          { class: "user", title: `${session.user}, ${session.role}` },
          session.user,
          session.role !== session.user && html("span", { class: "quiet" }, ` ${session.role}`),
        ),
      session.can_log_out && html("button", { type: "button", onclick: logOut }, "Log out"),
      session.has_logins && !session.user && loginLink("Log in", "button"),
    );
    element.hidden = !element.hasChildNodes();
    changed();
  };
  feed = new Feed(() => "api/session", take, 15);
  feed.refresh();
}

/** It leads back to the view that is open when it is followed. */
export const loginLink = (text, kind) =>
  html(
    "a",
    { class: kind, href: "login", onclick: (event) => (event.currentTarget.href = loginAddress()) },
    text,
  );

/** Either the `data` of a receipt, or an `error` to show. */
export async function respond(body) {
  const answer = await post("api/responses", body);
  if ([401, 403].includes(answer.status)) feed.refresh();
  if (answer.data) return answer;
  return {
    error: answer.status
      ? sentence(answer.error || "It was refused.")
      : "This may not have been saved, because the monitor does not answer. Try again.",
  };
}
