// The connection to the console node. Silence counts as a lost link, whatever the socket says.

const SILENT_MS = 1000;
const RETRY_MS = 1000;

export class Link {
  /** `onState` gets each state, and null when the link is lost. */
  constructor(carer, onState) {
    this.address = `${location.protocol.replace("http", "ws")}//${location.host}/link${carer ? "?carer" : ""}`;
    this.onState = onState;
    this.connect();
    this.expectNews();
  }

  send(button, fields = {}) {
    if (this.socket.readyState === WebSocket.OPEN) this.socket.send(JSON.stringify({ button, ...fields }));
  }

  connect() {
    const socket = (this.socket = new WebSocket(this.address));
    socket.onmessage = (event) => {
      socket.send("next");
      this.expectNews();
      this.onState(JSON.parse(event.data));
    };
    socket.onclose = () => {
      this.onState(null);
      setTimeout(() => this.connect(), RETRY_MS);
    };
  }

  expectNews() {
    clearTimeout(this.silence);
    this.silence = setTimeout(() => {
      this.onState(null);
      // A link that has died without closing would hold back every press, and deliver it late.
      this.silence = setTimeout(() => this.socket.close(), 3 * SILENT_MS);
    }, SILENT_MS);
  }
}
