using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Redaction;

namespace Parley.Agents.Guardrails;

/// <summary>
/// Says how much of a model's text may be shown while it is still coming. Redaction of personal data works on a
/// stream; every other guardrail needs the whole text, so under one nothing is shown until it has been checked.
/// </summary>
internal sealed class OutputGate
{
    private readonly PiiStream? _redaction;

    public OutputGate(Caller caller, IEnumerable<Guardrail> guardrails)
    {
        var binding = guardrails.Where(guardrail => guardrail.Action is not GuardrailAction.Flag).ToList();
        Holds = !binding.TrueForAll(
            guardrail => guardrail is { Type: GuardrailType.Pii, Action: GuardrailAction.Redact });
        _redaction = binding is [] && caller.Redaction is null ? null : new(
            text => binding.Aggregate(caller.Redact(text), (left, guardrail) => Pii.Redact(left, guardrail.Kinds!)));
    }

    public bool Holds { get; }

    public string Push(string piece) => Holds ? "" : _redaction?.Push(piece) ?? piece;

    public string Finish() => Holds ? "" : _redaction?.Finish() ?? "";
}
