using System.Security.Cryptography;
using System.Text;
using System.Text.RegularExpressions;
using Parley.Agents.Runs;
using Parley.Agents.Waits;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.Agents.Protocols.Ui;

/// <summary>Does to a conversation what the AI SDK has done to its chat.</summary>
internal sealed partial class UiChats(
    RunStore runs, RunStarter starter, RunResumer resumer, RunCanceller canceller, LogOutline outline)
{
    /// <summary>Starts a turn for a user's message: new, or in place of that message's earlier turn.</summary>
    public async Task<Run> SendAsync(
        Caller caller, string agent, UiRequest request, NewIds ids, CancellationToken cancellation)
    {
        var (message, conversation) = (request.Subject(), ConversationOf(caller, request.Id));
        var replaced = message.Id is { } id && (request.Regenerates() || request.MessageId == id)
            ? await runs.FindTurnOfMessageAsync(caller, conversation, id, cancellation)
            : null;
        var earlier = ids.IsRepeat ? [] : await runs.ActiveTurnsAsync(caller, conversation, cancellation);

        var run = request.Regenerates() && replaced?.Agent == agent
            ? await starter.RegenerateAsync(caller, replaced, ids, cancellation)
            : await starter.StartAsync(
                caller, agent, new(message.Text(), conversation, request.Variables, request.Attachments, replaced?.Id),
                ids, cancellation,
                new(message.Id, OpensConversation: conversation != request.Id,
                    [.. message.Files().Select((file, index) => file!.ToSent(ids, index))]));

        // The new turn would queue behind these, which the user has left behind and so will never answer or read.
        foreach (var left in earlier.Where(turn => turn.CreatedAt >= replaced?.CreatedAt || turn.WaitsForUser()))
        {
            await canceller.CancelAsync(left, cancellation);
        }

        return run;
    }

    /// <summary>Passes on an assistant message's answers. Returns its run, and the last event that it holds.</summary>
    public async Task<(Run Run, int After)> AnswerAsync(
        Caller caller, string agent, UiRequest request, CancellationToken cancellation)
    {
        var message = request.Subject();
        var run = await runs.GetAsync(caller, message.Id!, cancellation);
        if (run.Agent != agent || run.ConversationId != ConversationOf(caller, request.Id))
        {
            throw Problems.NotFound("run", run.Id);
        }

        var (last, lastWait) = await outline.ExtentAsync(run, cancellation);
        if (lastWait == 0)
        {
            throw new ProblemException(
                409, "run_not_waiting", "This answer asked for nothing. Send a user's message, or resume the stream.");
        }

        var answers = run.Pending.Select(call => message.AnswerTo(run.Id, call)).OfType<Resumption>().ToList();
        var errors = new FieldErrors();
        answers.ForEach(answer => answer.Validate(errors));
        errors.ThrowIfAny();
        foreach (var answer in answers)
        {
            try
            {
                await resumer.ResumeAsync(caller, run, answer, cancellation);
            }
            catch (ProblemException late) when (late.Status is StatusCodes.Status409Conflict)
            {
                // Another tab or the clock came first, and the stream shows what came of that.
            }
        }

        return (run, Math.Min(message.EventId() ?? lastWait, last));
    }

    /// <summary>The turn that is being answered, if this agent answers it.</summary>
    public async Task<Run?> FindActiveAsync(Caller caller, string agent, string chat, CancellationToken cancellation) =>
        await runs.ActiveTurnsAsync(caller, ConversationOf(caller, chat), cancellation) is [var run, ..]
        && run.Agent == agent
            ? run
            : null;

    // Clients choose chat ids, so two users can have the same one.
    private static string ConversationOf(Caller caller, string chat)
    {
        var name = Encoding.UTF8.GetBytes(WireJson.Write<string[]>([caller.Tenant, caller.Owner, chat]));
        return ConversationId().IsMatch(chat) ? chat : $"conv_{Convert.ToHexStringLower(SHA256.HashData(name), 0, 16)}";
    }

    [GeneratedRegex(@"\Aconv_[0-9a-f]{32}\z")]
    private static partial Regex ConversationId();
}
