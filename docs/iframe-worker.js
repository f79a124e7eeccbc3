// A page that is opened from a folder may not start a worker, and the search runs in one.
// This runs the search's script in a hidden frame instead. Zensical knows this file by its name,
// and without it would load a script for the same job from another site.
if (location.protocol === "file:") {
  window.Worker = class {
    constructor(address) {
      this.frame = Object.assign(document.createElement("iframe"), { hidden: true });
      const inside = document.body.appendChild(this.frame).contentWindow;
      inside.postMessage = (data) => this.onmessage?.({ data });
      const script = Object.assign(inside.document.createElement("script"), { src: address });
      this.loaded = new Promise((done) => (script.onload = () => done(inside)));
      script.onerror = (event) => this.onerror?.(event);
      inside.document.head.append(script);
    }

    postMessage(data) {
      this.loaded.then((inside) => inside.dispatchEvent(new MessageEvent("message", { data })));
    }

    terminate() {
      this.frame.remove();
    }
  };
}
