using CsCheck;
using Parley.Agents.Context;
using Parley.Agents.Events;
using Parley.Agents.Loop;

namespace Parley.Tests.Agents;

public sealed class RunPolicyTests
{
    [Fact]
    public void Whatever_happens_ids_grow_a_run_ends_once_and_a_write_runs_at_most_once()
    {
        HashSet<string> seen = [];
        Gen.Int.Holds(
            seed =>
            {
                var world = new RandomWorld(new(seed), hasScripts: true);

                var log = world.Play();

                var state = RunState.Of(log.Select(stored => stored.Parse()));
                var calls = state.AllCalls.ToList();
                Assert.Equal(Enumerable.Range(1, log.Count), log.Select(stored => stored.Id));
                Assert.Equal(log[^1], Assert.Single(log, stored => stored.EndsRun));
                Assert.InRange(state.Steps.Count(step => step.Purpose is not Purpose.Planned), 0, RandomWorld.MaxSteps);
                Assert.All(calls, call => Assert.InRange(world.Made.Count(id => id == call.Id), 0, call.Request switch
                {
                    { Tool: null or { Kind: not ToolKind.Server } } => 0,
                    { Name: RandomWorld.Guarded } when !world.Approved.Contains(call.Id) => 0,
                    { Tool.Effect: "write" } => 1,
                    _ => int.MaxValue,
                }));
                Assert.Empty(world.PastCap);
                Assert.Equal(
                    calls.Where(call => call.ParentId is null).Select(call => call.Id),
                    RunMessages.ForTranscript(state).Where(said => said.Role == "tool").Select(
                        said => said.ToolCallId));
                Assert.Equal(calls.Count, log.Count(stored => stored.Type == "tool.finished"));
                Assert.Equal(calls.Count, log.Count(stored => stored.Type == "tool.called"));
                Assert.True(log[^1].Type != RunSettled.Completed || state.Outcome().Output.Text == RandomWorld.Answer);
                seen.UnionWith(
                    [.. log.Select(stored => stored.Type), .. calls.Select(call => call.Result!.Error?.Code ?? "")]);
            },
            cases: 1500);

        // Or the world would be too tame to show anything.
        Assert.Superset(
            new HashSet<string>
            {
                "run.completed", "run.failed", "run.cancelled", "run.resumed", "step.discarded", "plan.updated",
                "outcome_unknown", "expired", "rejected", "cancelled", "script.round", "call.connected", "call.retried",
            },
            seen);
    }

    [Fact]
    public void Merging_deltas_changes_no_state() =>
        Gen.OneOf<RunEvent>(
                new TextDelta(1, "a"), new TextDelta(1, "b"), new ReasoningDelta(1, "r"), new StepStarted(1))
            .List[0, 20].Holds(
                events =>
                {
                    var merged = Deltas.Merge(events).ToList();
                    Assert.Equal(RunState.Of(events).Outcome().Output.Text, RunState.Of(merged).Outcome().Output.Text);
                    Assert.DoesNotContain(
                        merged.Zip(merged.Skip(1)),
                        pair => pair is (TextDelta, TextDelta) or (ReasoningDelta, ReasoningDelta));
                },
                cases: 500);
}
