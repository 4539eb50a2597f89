using Parley.Agents.Context;
using Parley.Agents.Loop;
using Parley.Contracts.Memory;

namespace Parley.Agents.Escalation;

/// <summary>Stands before a turn's first model call, and ends the run there if a person is to answer.</summary>
internal sealed class EscalationGate(Transcripts transcripts, TurnContextLoader contexts, MoodJudge judge)
{
    /// <summary>True when it has logged that the run is escalated.</summary>
    public async Task<bool> HoldsBackAsync(ActiveRun run, CancellationToken cancellation)
    {
        if (!run.Order.Header.IsTurn || run.State.LastStep > 0)
        {
            return false;
        }

        // A context takes searches, which can cost money. A turn that is likely to need none only stores its message.
        var settings = run.Order.Escalation();
        var cause = settings is null ? null : Triggers.InMessage(settings, run.Input);
        var state = run.Order.WasEscalated || cause is not null
            ? (await transcripts.StoreInputAsync(run, cancellation)).Escalation
            : null;
        if (cause is null && state is not { Open: true })
        {
            state = (await contexts.FetchAsync(run, cancellation)).Escalation;
        }

        if (state is { Open: true })
        {
            run.Record(new RunEscalated(settings?.Notice ?? EscalationTerms.Notice, Already: true));
        }
        else if (settings is not null)
        {
            await DetectAsync(run, settings, cause, state?.RecentInputs ?? [], cancellation);
        }

        return run.State.Escalated is not null;
    }

    private async Task DetectAsync(
        ActiveRun run, EscalationSettings settings, Cause? inMessage, IReadOnlyList<string> inputs,
        CancellationToken cancellation)
    {
        if ((inMessage ?? Triggers.InRepeats(settings, inputs)) is { } cause)
        {
            run.Record(RunEscalated.For(cause, settings));
        }
        else if (settings.FrustrationModel is { } model && inputs is [_, ..] && !run.State.IsMoodChecked)
        {
            var (isFrustrated, usage) = await judge.JudgeAsync(run, model, inputs, cancellation);
            var found = RunEscalated.For(Triggers.Frustration("A model found the user frustrated."), settings);
            run.Record(isFrustrated ? [new MoodChecked(usage), found] : [new MoodChecked(usage)]);
        }
    }
}
