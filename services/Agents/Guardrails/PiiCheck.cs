using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Redaction;
using Parley.ServiceDefaults.Text;

namespace Parley.Agents.Guardrails;

internal sealed class PiiCheck : IGuardrailCheck
{
    public GuardrailType Type => GuardrailType.Pii;

    public Task<Finding> CheckAsync(Caller caller, Guardrail guardrail, Subject subject, CancellationToken cancellation)
    {
        List<PiiKind> found = [];
        var redacted = JsonText.Rewrite(subject.Content, text => Pii.Redact(text, guardrail.Kinds!, found));
        var counts = found.CountBy(kind => kind).Select(kind => $"{kind.Value} {kind.Key}".ToLowerInvariant());
        return Task.FromResult(found is [] ? new Finding() : new($"It holds {string.Join(", ", counts)}.", redacted));
    }
}
