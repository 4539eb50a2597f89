using Parley.Contracts.Tools;

namespace Parley.Tools.CodeMode;

/// <summary>Whoever answers the tool calls of a script.</summary>
internal interface IInnerCalls
{
    ScriptStart Start { get; }

    Task<RoundAnswers> AnswerAsync(Round round, CancellationToken cancellation);
}
