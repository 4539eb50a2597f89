using System.Text;
using Grpc.Core;
using Parley.Agents.Context;
using Parley.Agents.Events;
using Parley.Agents.Guardrails;
using Parley.Agents.History;
using Parley.Agents.Plans;
using Parley.Agents.Traces;
using Parley.Contracts.Inference;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Redaction;
using Parley.ServiceDefaults.Text;

namespace Parley.Agents.Loop;

/// <summary>One call to a model, written to the log as it streams in and as far as the guardrails allow.</summary>
internal sealed class ModelStep(
    Inference.InferenceClient inference, TurnContextLoader contexts, Screen screen, SignedIdentity identity,
    TimeProvider time)
{
    private const int MaxReplyLength = 2_000_000;

    public async Task CallAsync(ActiveRun run, int step, Purpose purpose, CancellationToken cancellation)
    {
        var prompt = HistoryBudget.Fit(run, await contexts.LoadAsync(run, cancellation), purpose);
        using var call = inference.Chat(prompt.Request.AsStepOf(run), identity.For(run.Caller, cancellation));
        run.Record(new StepStarted(step, purpose, LoggedRequest.Of(prompt.Request, run.LastRequest)));
        run.LastRequest = prompt.Request;

        var isShown = purpose is Purpose.Answer;
        var gate = new OutputGate(run.Caller, run.Order.GuardrailsOn(Stage.Output));
        var (text, reply) = await ReadAsync(run, step, call.ResponseStream, isShown ? gate : null, cancellation);
        var finished = Finished(step, reply, prompt, run.State);

        var screening = text is "" || !run.Order.GuardrailsOn(Stage.Output).Any()
            ? null
            : await screen.CheckAsync(run, Subject.Of(Stage.Output, text) with { Step = step }, cancellation);
        text = screening?.Text ?? text;
        RunEvent[] end = screening?.Stop switch
        {
            { } stop =>
            [
                finished with { Calls = [], Unsent = "" }, new StepDiscarded(step, stop.Code),
                new StepFailed(step, stop),
            ],
            _ when !isShown => [finished with { Unsent = text }],
            _ when gate.Holds && text is not "" => [new TextDelta(step, text), finished],
            _ => [finished],
        };
        run.Record([.. screening?.Verdicts ?? [], .. end]);
    }

    private static StepFinished Finished(int step, ChatFinished reply, Prompt prompt, RunState state)
    {
        // Some providers number their calls afresh in each reply, and an id has to be unique in the run.
        var taken = state.AllCalls.Select(call => call.Id).ToHashSet();
        var calls = reply.ToolCalls.Select(call =>
        {
            var id = StorableText.Clean(call.Id);
            while (!taken.Add(id))
            {
                id = $"{id}_{step}";
            }

            var terms = prompt.Tools.FirstOrDefault(tool => tool.Name == call.Name)?.Terms;
            return new RequestedCall(id, StorableText.Clean(call.Name), StorableText.Clean(call.Arguments), terms);
        });

        return new(step, reply.FinishReason, [.. calls])
        {
            Model = StorableText.Clean(reply.Model),
            Usage = Runs.Usage.From(reply.Usage),
            Quotes = [.. reply.Quotes.Select(quote => new Citations.Quote(quote.Source, quote.Text))],
            ProviderState = reply.ProviderState,
        };
    }

    // Without a gate the text is not for the user. Reasoning has a gate of its own, as the two can alternate.
    private async Task<(string Text, ChatFinished Reply)> ReadAsync(
        ActiveRun run, int step, IAsyncStreamReader<ChatUpdate> updates, OutputGate? gate,
        CancellationToken cancellation)
    {
        var reasoning = new OutputGate(run.Caller, run.Order.GuardrailsOn(Stage.Output));
        var text = new StringBuilder();
        var length = 0;
        ChatFinished? reply = null;
        await foreach (var update in updates.ReadAllAsync(cancellation))
        {
            if (length == 0 && step == 1)
            {
                RunTelemetry.FirstToken(time.GetUtcNow().UtcDateTime - run.Order.Header.CreatedAt);
            }

            if ((length += update.Text.Length + update.Reasoning.Length) > MaxReplyLength)
            {
                throw new ProblemException(
                    502, "output_too_long", $"The model wrote more than {MaxReplyLength} characters in one reply.");
            }

            reply ??= update.Finished;
            var piece = StorableText.Clean(update.Text);
            text.Append(piece);
            Show(reasoning.Push(StorableText.Clean(update.Reasoning)), gate?.Push(piece));
        }

        if (reply is null)
        {
            throw Problems.Unavailable("The inference service");
        }

        Show(reasoning.Finish(), gate?.Finish());
        return (run.Caller.Redact(text.ToString()), reply);

        void Show(string thought, string? said)
        {
            if (thought is not "")
            {
                run.Record(new ReasoningDelta(step, thought));
            }

            if (said is [_, ..])
            {
                run.Record(new TextDelta(step, said));
            }
        }
    }
}
