using System.Text.Json;
using Parley.Agents.Escalation;
using Parley.Agents.Events;
using Parley.ServiceDefaults.Http;

namespace Parley.Agents.Protocols.Text;

/// <summary>A run's answer as text that is only ever added to, with a blank line between steps.</summary>
/// <param name="isJson">The run has an output schema. Any try can be turned down, so only the last is sent.</param>
/// <param name="unsaid">Steps that are known to be discarded.</param>
internal sealed class PlainAnswer(bool isJson, IReadOnlyCollection<int> unsaid)
{
    // The default encoder writes ASCII, which a client that decodes each chunk by itself cannot break.
    private static readonly JsonSerializerOptions Ascii = new() { MaxDepth = WireJson.Options.MaxDepth };

    private readonly Retelling _step = new();
    private bool _hasText;
    private bool _needsBreak;

    /// <summary>Text that was sent has been taken back, and the next attempt did not say it again.</summary>
    public bool HasStartedOver { get; private set; }

    public string Next(RunEvent happened)
    {
        switch (happened)
        {
            case RunSettled { Run.Output.Json: { } json }:
                return JsonSerializer.Serialize(json, Ascii);
            case TextDelta delta when !isJson && !unsaid.Contains(delta.Step):
                return Write(_step.Say(delta.Text));
            case RunEscalated { Notice: var notice }:
                // Such a client sees nothing but answers, so it is told each time.
                return Write(new(isJson ? JsonSerializer.Serialize(new { escalated = true, notice }, Ascii) : notice));
            case StepDiscarded:
                _step.Discard();
                return "";
            case StepFinished:
                var rest = Write(_step.End());
                _needsBreak = true;
                return rest;
            default:
                return "";
        }
    }

    private string Write(Telling telling)
    {
        HasStartedOver |= telling.StartsOver;
        if (telling.Text is "")
        {
            return "";
        }

        var text = _hasText && (_needsBreak || telling.StartsOver) ? $"\n\n{telling.Text}" : telling.Text;
        (_hasText, _needsBreak) = (true, false);
        return text;
    }
}
