using Parley.Tools.Approvals;
using Parley.Tools.Connections;
using Parley.Tools.Registry;

namespace Parley.Tools.Calls;

/// <summary>A tool did not run, or failed. The message goes to the model, so it says what to do differently.</summary>
internal sealed class ToolFailure(string code, string message) : Exception(message)
{
    public string Code => code;

    /// <summary>The same call may well work in a moment.</summary>
    public bool IsPassing { get; init; }

    /// <summary>How long the server asked to be left alone.</summary>
    public TimeSpan? RetryAfter { get; init; }

    /// <summary>It is certain that the call changed nothing, so it adds nothing to a daily sum.</summary>
    public bool HadNoEffect { get; init; }

    public SignIn? SignIn { get; private init; }

    public Approver? Approver { get; private init; }

    public static ToolFailure NotMade(string code, string message) => new(code, message) { HadNoEffect = true };

    public static ToolFailure InvalidArguments(string reason) =>
        NotMade("invalid_arguments", $"The tool did not run. {reason}");

    /// <summary>For a call that began, and whose end nobody saw.</summary>
    public static ToolFailure Interrupted(ToolCall call, string code, string reason) => new(
        code,
        call.Tool.Effect is Effect.Read ? reason : $"{reason} It may have taken effect, so check before repeating it.")
    {
        IsPassing = true,
    };

    public static ToolFailure NeedsSignIn(SignIn signIn) =>
        new("connection_required", $"The tool did not run, because {signIn.Integration} is not connected yet.")
        {
            HadNoEffect = true,
            SignIn = signIn,
        };

    public static ToolFailure NeedsApproval(Approver approver, string reason) =>
        new("approval_required", $"The tool did not run. {reason}") { HadNoEffect = true, Approver = approver };
}
