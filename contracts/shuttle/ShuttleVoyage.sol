// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IERC20, SafeERC20} from "@openzeppelin/contracts/token/ERC20/utils/SafeERC20.sol";
import {Address} from "@openzeppelin/contracts/utils/Address.sol";
import {Context} from "@openzeppelin/contracts/utils/Context.sol";
import {ReentrancyGuardTransient} from "@openzeppelin/contracts/utils/ReentrancyGuardTransient.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";
import {IBridgeOperator} from "../interfaces/IBridgeOperator.sol";
import {IStrategy} from "../interfaces/IStrategy.sol";
import {Attempt} from "./Attempt.sol";
import {GasStation} from "./GasStation.sol";
import {Refunds} from "./Refunds.sol";
import {ShuttleArrivals} from "./ShuttleArrivals.sol";
import {Landing, ShuttleState} from "./Types.sol";

/// @notice The half of a Shuttle that takes it from landing to a final state. Anyone may make each of these calls.
abstract contract ShuttleVoyage is Context, Refunds, ReentrancyGuardTransient {
    using SafeERC20 for IERC20;

    /// @notice How long after landing a shuttle that is neither deposited nor returned can be unloaded.
    uint256 public constant UNLOAD_DELAY = 7 days;
    /// @notice The gas that `arriveOrReturn` and `depositOrReturn` must have left when they begin to try.
    uint256 public constant MIN_TRY_GAS = 1_500_000;

    uint256 private constant MAX_TRY_GAS = 8_000_000;
    uint256 private constant MAX_LEAVE_GAS = 2_000_000;

    ShuttleArrivals public immutable arrivals;
    GasStation public immutable gasStation;

    IERC20 public asset;
    ShuttleState public state;
    uint40 public landedAt;
    /// @notice Zero until the shuttle is Arrived.
    uint40 public arrivedAt;
    IStrategy public strategy;
    IBridgeOperator public returnOperator;
    /// @notice What came out of the bridge.
    uint128 public amount;
    uint128 public amountReturnMin;
    bytes32 public depositArgsHash;

    error WrongState(ShuttleState state);
    error StrategyNotRegistered(address strategy);
    error OperatorNotRegistered(address operator);
    error AssetNotTaken(address strategy, address asset);
    error WrongDepositArgs();
    error GracePeriodNotOver(uint256 returnableAt, bytes reason);
    error TooEarlyToUnload(uint256 unloadableAt);

    constructor(GasStation gasStation_) {
        gasStation = gasStation_;
        arrivals = gasStation_.arrivals();
    }

    function arrive() external nonReentrant {
        _requireState(ShuttleState.Landed);
        if (!arrivals.isStrategy(address(strategy))) revert StrategyNotRegistered(address(strategy));

        state = ShuttleState.Arrived;
        arrivedAt = uint40(block.timestamp);
        arrivals.logState(ShuttleState.Arrived, amount, 0, 0);

        gasStation.enter(address(asset), amount);
    }

    /// @param args The reservation's `dstDepositArgs`, as `OnShuttleArrived` gives them.
    function deposit(bytes memory args) external nonReentrant {
        _requireDepositable(args);

        state = ShuttleState.Deposited;
        uint256 yield = gasStation.leave();
        arrivals.logState(ShuttleState.Deposited, amount + yield, yield, 0);

        _delegate(abi.encodeCall(IStrategy.deposit, (_depositAmounts(amount + yield), args)));
    }

    /// @notice Arrives if it can, and otherwise goes back for `quoteReturn`. What is not spent is refunded.
    function arriveOrReturn(uint256 dstExtraGas) external payable {
        _requireState(ShuttleState.Landed);
        _tryOrReturn(abi.encodeCall(this.arrive, ()), dstExtraGas);
    }

    /// @notice Deposits if it can, and otherwise goes back for `quoteReturn`. What is not spent is refunded.
    function depositOrReturn(bytes memory args, uint256 dstExtraGas) external payable {
        // Checked out here too: inside the attempt, wrong arguments would count as a failed deposit.
        _requireDepositable(args);
        _tryOrReturn(abi.encodeCall(this.deposit, (args)), dstExtraGas);
    }

    /// @notice The last resort: passengers then mint and withdraw as usual, and get the plain asset.
    function unload() external nonReentrant {
        if (state != ShuttleState.Landed) _requireState(ShuttleState.Arrived);
        if (block.timestamp < unloadableAt()) revert TooEarlyToUnload(unloadableAt());

        uint256 yield = _endWithoutDeposit(ShuttleState.Unloaded);
        arrivals.logState(ShuttleState.Unloaded, amount + yield, yield, 0);
    }

    /// @notice Pays out the refunds that the caller's wallet refused.
    function claimRefund(address to) external {
        _claimRefund(_msgSender(), to);
    }

    function quoteReturn(uint256 dstExtraGas) public view returns (uint256) {
        // Whoever reserved chose this address, and it is about to be trusted with everybody's tokens.
        if (!arrivals.isOperator(address(returnOperator))) revert OperatorNotRegistered(address(returnOperator));
        (uint16 srcChainId,) = arrivals.originOf(address(this));
        return returnOperator.estimateFeeReturnShuttle(srcChainId, address(asset), dstExtraGas);
    }

    /// @notice When the grace period ends. It begins at landing, and again when the shuttle becomes Arrived.
    function returnableAt() public view returns (uint256) {
        return (arrivedAt == 0 ? landedAt : arrivedAt) + arrivals.gracePeriod();
    }

    function unloadableAt() public view returns (uint256) {
        return landedAt + UNLOAD_DELAY;
    }

    function _land(Landing calldata landing) internal {
        _requireState(ShuttleState.None);
        asset = IERC20(landing.asset);
        state = ShuttleState.Landed;
        landedAt = uint40(block.timestamp);
        strategy = IStrategy(landing.strategy);
        returnOperator = IBridgeOperator(landing.returnOperator);
        amount = SafeCast.toUint128(landing.amount);
        amountReturnMin = SafeCast.toUint128(landing.amountReturnMin);
        depositArgsHash = landing.depositArgsHash;
    }

    function _delegate(bytes memory data) internal {
        Address.functionDelegateCall(address(strategy), data);
    }

    function _balanceOf(address token) internal view returns (uint256) {
        return IERC20(token).balanceOf(address(this));
    }

    function _tryOrReturn(bytes memory step, uint256 dstExtraGas) private {
        // Attempt sees a step run out of gas. This floor is for a protocol that looks at its gas and refuses.
        if (gasleft() < MIN_TRY_GAS) revert Attempt.NotEnoughGasToTry();
        (bool success, bytes memory reason) = Attempt.run(address(this), step, MAX_TRY_GAS);

        uint256 fee = success ? 0 : _return(dstExtraGas, reason);
        _refund(_msgSender(), msg.value - fee);
    }

    function _return(uint256 dstExtraGas, bytes memory reason) private nonReentrant returns (uint256 fee) {
        if (block.timestamp < returnableAt()) revert GracePeriodNotOver(returnableAt(), reason);
        fee = quoteReturn(dstExtraGas);
        _requireFee(fee);

        uint256 yield = _endWithoutDeposit(ShuttleState.Returned);
        uint256 dust = (amount + yield) % returnOperator.amountUnit(address(asset));
        uint256 sent = amount + yield - dust;

        // Yield that is too small for the bridge goes back to the GasStation, for other shuttles.
        if (dust != 0) asset.trySafeTransfer(address(gasStation), dust);
        asset.forceApprove(address(returnOperator), sent);
        bytes32 messageId =
            returnOperator.returnShuttle{value: fee}(address(asset), sent, amountReturnMin, dstExtraGas);
        arrivals.logState(ShuttleState.Returned, sent, Math.saturatingSub(yield, dust), messageId);
    }

    /// @dev No failure of the GasStation stops this: the shuttle then goes without its yield.
    function _endWithoutDeposit(ShuttleState finalState) private returns (uint256 yield) {
        bool hasEntered = state == ShuttleState.Arrived;
        state = finalState;
        if (!hasEntered) return 0;

        uint256 balance = _balanceOf(address(asset));
        (bool hasLeft,) = Attempt.run(address(gasStation), abi.encodeCall(GasStation.leave, ()), MAX_LEAVE_GAS);
        if (!hasLeft) Attempt.run(address(gasStation), abi.encodeCall(GasStation.forfeit, ()), MAX_LEAVE_GAS);
        return _balanceOf(address(asset)) - balance;
    }

    function _depositAmounts(uint256 total) private view returns (uint256[] memory amounts) {
        address[] memory tokens = strategy.tokens();
        amounts = new uint256[](tokens.length);
        for (uint256 i; i < tokens.length; ++i) {
            if (tokens[i] != address(asset)) continue;
            amounts[i] = total;
            return amounts;
        }
        revert AssetNotTaken(address(strategy), address(asset));
    }

    function _requireDepositable(bytes memory args) private view {
        _requireState(ShuttleState.Arrived);
        if (keccak256(args) != depositArgsHash) revert WrongDepositArgs();
    }

    function _requireState(ShuttleState expected) private view {
        if (state != expected) revert WrongState(state);
    }
}
