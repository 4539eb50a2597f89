import { ParleyChat } from "./element";
import { MarkdownElement } from "./markdown/element";
import { ApprovalElement } from "./views/approval";
import { ThumbnailElement } from "./views/thumbnail";

// A page may well include the script twice.
if (!customElements.get("parley-chat")) {
  customElements.define("parley-markdown", MarkdownElement);
  customElements.define("parley-approval", ApprovalElement);
  customElements.define("parley-thumbnail", ThumbnailElement);
  customElements.define("parley-chat", ParleyChat);
}
