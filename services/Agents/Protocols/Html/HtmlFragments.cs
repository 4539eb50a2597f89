using System.Net;
using System.Text;
using Parley.Agents.Escalation;
using Parley.Agents.Events;
using Parley.Agents.Runs;
using Parley.Agents.Streams;
using Parley.ServiceDefaults.Http;

namespace Parley.Agents.Protocols.Html;

/// <summary>
/// An answer as fragments that add to an element or replace its content, in the form of htmx's out-of-band swaps.
/// The first one replaces, so a client that reconnects needs no cursor.
/// </summary>
/// <param name="target">The element's id, which has been checked to need no escaping.</param>
/// <param name="alwaysReplace">Each fragment has the whole text.</param>
internal sealed class HtmlFragments(string target, bool alwaysReplace)
{
    private readonly StringBuilder _text = new();
    private int _stepStart;
    private int _shown;
    private bool _isStale;

    public string Write(IReadOnlyList<StoredEvent> batch)
    {
        Run? settled = null;
        foreach (var happened in batch.Select(stored => stored.Parse()))
        {
            settled = (happened as RunSettled)?.Run;
            Apply(happened);
        }

        return Fragment(isLast: settled?.HasEnded() is true) + settled switch
        {
            null => "",
            { Status: RunStatus.Waiting } =>
                Event("waiting", string.Join(", ", settled.Pending.Select(call => call.Name))) + SignIns(settled),
            { Error: { } error } => Event("failed", error.Message) + Done(settled),
            _ => Done(settled),
        };
    }

    private static string SignIns(Run run)
    {
        var links = run.Pending.Where(call => call.Url is not null).DistinctBy(call => call.Connection).Select(call =>
            $"""<a href="{Escape(call.Url!)}" target="_blank" rel="noreferrer">{Escape(call.Integration!)}</a>""");
        return string.Join(' ', links) is [_, ..] html ? EventStream.Frame("sign-in", html) : "";
    }

    private static string Done(Run run) => Event("done", WireJson.ToElement(run.Status).GetString()!);

    private static string Event(string name, string text) => EventStream.Frame(name, Escape(text));

    // As references, line ends get through both the event stream and an HTML parser unchanged.
    private static string Escape(string text) =>
        WebUtility.HtmlEncode(text).Replace("\r", "&#13;").Replace("\n", "&#10;");

    private void Apply(RunEvent happened)
    {
        switch (happened)
        {
            case StepStarted:
                _stepStart = _text.Length;
                break;
            case TextDelta delta:
                _text.Append(_stepStart > 0 && _text.Length == _stepStart ? "\n\n" : "").Append(delta.Text);
                break;
            case RunEscalated escalated:
                _text.Append(_text.Length > 0 ? "\n\n" : "").Append(escalated.Notice);
                break;
            case StepDiscarded:
                _isStale |= _shown > _stepStart;
                _text.Length = _stepStart;
                break;
        }
    }

    // Until there is text, the element keeps what the page put there.
    private string Fragment(bool isLast)
    {
        if (!_isStale && _text.Length == _shown && !(isLast && _shown == 0))
        {
            return "";
        }

        var from = _isStale || alwaysReplace ? 0 : _shown;
        var (swap, text) = (from == 0 ? "innerHTML" : "beforeend", _text.ToString(from, _text.Length - from));
        (_shown, _isStale) = (_text.Length, false);
        return EventStream.Frame("fragment", $"""<div id="{target}" hx-swap-oob="{swap}">{Escape(text)}</div>""");
    }
}
