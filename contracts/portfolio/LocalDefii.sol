// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {ERC20, IERC20, IERC20Metadata} from "@openzeppelin/contracts/token/ERC20/ERC20.sol";
import {Bytes} from "@openzeppelin/contracts/utils/Bytes.sol";
import {Context} from "@openzeppelin/contracts/utils/Context.sol";
import {LowLevelCall} from "@openzeppelin/contracts/utils/LowLevelCall.sol";
import {ReentrancyGuardTransient} from "@openzeppelin/contracts/utils/ReentrancyGuardTransient.sol";
import {ERC165Checker} from "@openzeppelin/contracts/utils/introspection/ERC165Checker.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";
import {IDefii} from "../interfaces/IDefii.sol";
import {IDefiiCaller} from "../interfaces/IDefiiCaller.sol";
import {IStrategy} from "../interfaces/IStrategy.sol";
import {Attempt} from "../shuttle/Attempt.sol";
import {ForwardedOwnable} from "../shuttle/ForwardedOwnable.sol";
import {DefiiHoldings} from "./DefiiHoldings.sol";
import {BPS, Holdings} from "./Holdings.sol";
import {IncentiveVault} from "./IncentiveVault.sol";
import {Instructions} from "./Instructions.sol";
import {SwapTerms} from "./Swaps.sol";

/// @notice A position in one outside protocol on this chain, as an ERC-20. Whoever deploys it is its owner, whose
/// one power is the emergency exit.
contract LocalDefii is DefiiHoldings, ERC20, ForwardedOwnable, ReentrancyGuardTransient {
    using Math for uint256;
    using SafeCast for uint256;

    struct Settings {
        string name;
        string symbol;
        address notion;
        IStrategy logic;
        address treasury;
        uint16 entryFee;
        uint16 performanceFee;
        address trader;
    }

    /// @dev The price counts 10^6 shares and one unit of liquidity that belong to nobody. A donation that
    /// is to round away a later entry must be a million times as large, and goes mostly to those shares.
    uint8 private constant EXTRA_DECIMALS = 6;
    uint256 private constant VIRTUAL_SHARES = 10 ** EXTRA_DECIMALS;
    uint256 private constant MAX_ENTRY_FEE = BPS / 20;
    uint256 private constant MAX_PERFORMANCE_FEE = BPS / 2;
    uint256 private constant MAX_REWARD_GAS = 2_000_000;

    address public immutable treasury;
    /// @notice The treasury's part of the shares of each entry.
    uint16 public immutable entryFee;
    /// @notice The treasury's part of each reinvestment, paid in new shares.
    uint16 public immutable performanceFee;

    uint8 private immutable _decimals;

    event Entered(address indexed account, uint256 indexed positionId, uint256 amount, uint256 shares, uint256 fee);
    event Exited(address indexed account, uint256 indexed positionId, uint256 shares);
    event LiquidityWithdrawn(address indexed account, address indexed recipient, uint256 shares);
    event Reinvested(address indexed account, uint256 amount, uint256 liquidity, uint256 fee);
    event EmergencyExited(uint256 liquidity);

    error ValueNotTaken();
    error InvalidRecipient(address to);
    error AfterEmergencyExit();
    error NoEmergencyExit();
    error NoHolders();
    error TooFewShares(uint256 shares, uint256 sharesMin);
    error TooManyShares(uint256 shares, uint256 totalShares);
    error Rehearsed(int256[] balanceChanges);

    modifier noValue() {
        if (msg.value != 0) revert ValueNotTaken();
        _;
    }

    constructor(address forwarder, Settings memory settings, SwapTerms memory terms)
        DefiiHoldings(settings.notion, settings.logic, settings.trader, terms)
        ERC20(settings.name, settings.symbol)
        ForwardedOwnable(forwarder, msg.sender)
    {
        _requireRecipient(settings.treasury);
        _requireAtMost(settings.entryFee, MAX_ENTRY_FEE);
        _requireAtMost(settings.performanceFee, MAX_PERFORMANCE_FEE);
        treasury = settings.treasury;
        entryFee = settings.entryFee;
        performanceFee = settings.performanceFee;
        _decimals = IERC20Metadata(settings.logic.positionTokens()[0]).decimals() + EXTRA_DECIMALS;
    }

    /// @inheritdoc IDefii
    function enter(uint256 amount, uint256 positionId, Instruction[] calldata instructions)
        external
        payable
        noValue
        nonReentrant
    {
        uint256[] memory kept = _takeNotion(amount);
        uint256 sharesMin = _swapFromNotion(kept, instructions);
        (uint256 before, uint256 added) = _depositAbove(kept);

        uint256 shares = _toSharesDown(added, before);
        uint256 fee = shares.mulDiv(entryFee, BPS);
        shares -= fee;
        _requireShares(shares, sharesMin);

        address account = _msgSender();
        _mint(account, shares);
        if (fee != 0) _mint(treasury, fee);
        emit Entered(account, positionId, amount, shares, fee);

        _payAbove(kept, account);
        if (_wantsCallbacks(account)) IDefiiCaller(account).enterCallback(positionId, shares);
    }

    /// @inheritdoc IDefii
    function exit(uint256 shares, uint256 positionId, Instruction[] calldata instructions)
        external
        payable
        noValue
        nonReentrant
    {
        address account = _msgSender();
        uint256 supply = _burnOwn(shares);
        emit Exited(account, positionId, shares);

        uint256[] memory kept = _release(shares, supply, account, false);
        _swapToNotion(kept, instructions);
        _payAbove(kept, account);
        if (_wantsCallbacks(account)) IDefiiCaller(account).exitCallback(positionId);
    }

    /// @inheritdoc IDefii
    function withdrawLiquidity(address recipient, uint256 shares, Instruction[] calldata instructions)
        external
        payable
        noValue
    {
        if (instructions.length != 0) revert Instructions.WrongInstruction(0, instructions[0].type_);
        _withdrawLiquidity(recipient, shares);
    }

    /// @inheritdoc IDefii
    function claimRewards() external nonReentrant {
        _claimRewards();
    }

    /// @inheritdoc IDefii
    /// @dev MIN_LIQUIDITY_DELTA holds for the shares that the new liquidity is worth.
    function reinvest(Instruction[] calldata instructions) external nonReentrant {
        if (totalSupply() == 0) revert NoHolders();
        uint256 amount = IERC20(notion).allowance(_msgSender(), address(this));

        uint256[] memory kept = _takeNotion(amount);
        uint256 sharesMin = _swapFromNotion(kept, instructions);
        (uint256 before, uint256 added) = _depositAbove(kept);
        _requireShares(_toSharesDown(added, before), sharesMin);

        // The treasury enters with its part after the holders have had theirs.
        uint256 feeLiquidity = added.mulDiv(performanceFee, BPS);
        uint256 fee = _toSharesDown(feeLiquidity, before + added - feeLiquidity);
        if (fee != 0) _mint(treasury, fee);
        emit Reinvested(_msgSender(), amount, added, fee);

        _payAbove(kept, _msgSender());
    }

    /// @notice Leaves the outside protocol for good. What comes out, and the rewards, wait here for the holders.
    function emergencyExit() external onlyOwner {
        _leaveProtocol();
        // A protocol in trouble may fail to pay its rewards. Anyone can make these two calls later.
        Attempt.run(address(this), abi.encodeCall(this.claimRewards, ()), MAX_REWARD_GAS);
        Attempt.run(address(incentiveVault), abi.encodeCall(IncentiveVault.handBack, ()), MAX_REWARD_GAS);
    }

    /// @notice Burns all the caller's shares, and pays their part of what the emergency exit left.
    function withdrawFundsAfterEmergencyExit(address recipient) external {
        if (!isEmergencyExited) revert NoEmergencyExit();
        _withdrawLiquidity(recipient, balanceOf(_msgSender()));
    }

    /// @notice What `claimRewards` would add to the incentive vault. It changes nothing, even as a transaction.
    function simulateClaimRewards(address[] calldata rewardTokens) external returns (int256[] memory balanceChanges) {
        return _simulate(false, 0, rewardTokens);
    }

    /// @notice What an exit without swaps would pay. It changes nothing, even as a transaction.
    function simulateExit(uint256 shares, address[] calldata tokens) external returns (int256[] memory balanceChanges) {
        if (shares > totalSupply()) revert TooManyShares(shares, totalSupply());
        return shares == 0 ? new int256[](tokens.length) : _simulate(true, shares, tokens);
    }

    /// @notice The simulations' own frame. It takes the real steps, with the incentive vault as the one who is paid.
    /// @dev Anyone may call it. It is harmless only because no path leaves here without a revert.
    function rehearse(bool isExit, uint256 shares, address[] calldata tokens) external {
        address payee = address(incentiveVault);
        int256[] memory changes = new int256[](tokens.length);
        for (uint256 i; i < tokens.length; ++i) changes[i] = -IERC20(tokens[i]).balanceOf(payee).toInt256();

        if (isExit) _payAbove(_release(shares, totalSupply(), payee, false), payee);
        else _claimRewards();

        for (uint256 i; i < tokens.length; ++i) changes[i] += IERC20(tokens[i]).balanceOf(payee).toInt256();
        revert Rehearsed(changes);
    }

    /// @notice The same as `notion`, by the name that a vault gives it.
    // solhint-disable-next-line func-name-mixedcase
    function NOTION() external view returns (address) {
        return notion;
    }

    function defiiType() external pure returns (Type) {
        return Type.LOCAL;
    }

    function totalShares() public view returns (uint256) {
        return totalSupply();
    }

    function decimals() public view override returns (uint8) {
        return _decimals;
    }

    function _msgSender() internal view override(Context, ForwardedOwnable) returns (address) {
        return ForwardedOwnable._msgSender();
    }

    function _msgData() internal view override(Context, ForwardedOwnable) returns (bytes calldata) {
        return ForwardedOwnable._msgData();
    }

    function _contextSuffixLength() internal view override(Context, ForwardedOwnable) returns (uint256) {
        return ForwardedOwnable._contextSuffixLength();
    }

    function _takeNotion(uint256 amount) private returns (uint256[] memory kept) {
        if (isEmergencyExited) revert AfterEmergencyExit();
        kept = Holdings.balances(_tokens);
        Holdings.pull(notion, _msgSender(), amount);
    }

    function _withdrawLiquidity(address recipient, uint256 shares) private nonReentrant {
        _requireRecipient(recipient);
        uint256 supply = _burnOwn(shares);
        emit LiquidityWithdrawn(_msgSender(), recipient, shares);

        _payAbove(_release(shares, supply, recipient, true), recipient);
    }

    function _burnOwn(uint256 shares) private returns (uint256 supplyBefore) {
        if (shares == 0) revert Holdings.ZeroAmount();
        supplyBefore = totalSupply();
        _burn(_msgSender(), shares);
    }

    /// @dev Frees the part of `shares` in `supply`. What it does not send to `to` lies above `kept`.
    /// After an emergency exit it never touches the position, whose protocol may be broken.
    function _release(uint256 shares, uint256 supply, address to, bool inKind) private returns (uint256[] memory kept) {
        kept = Holdings.balances(_tokens);
        if (isEmergencyExited) {
            _releasePart(kept, shares, supply, to);
            return kept;
        }

        uint256 liquidity = shares.mulDiv(totalLiquidity() + 1, supply + VIRTUAL_SHARES);
        if (inKind) _delegate(abi.encodeCall(IStrategy.withdrawInKind, (liquidity, to)));
        else _withdraw(liquidity);
    }

    function _leaveProtocol() private nonReentrant {
        if (isEmergencyExited) revert AfterEmergencyExit();
        uint256 liquidity = totalLiquidity();

        isEmergencyExited = true;
        emit EmergencyExited(liquidity);

        _withdraw(liquidity);
    }

    function _simulate(bool isExit, uint256 shares, address[] calldata tokens) private returns (int256[] memory) {
        LowLevelCall.callNoReturn(address(this), abi.encodeCall(this.rehearse, (isExit, shares, tokens)));
        bytes memory answer = LowLevelCall.returnData();
        if (bytes4(answer) != Rehearsed.selector) LowLevelCall.bubbleRevert(answer);
        return abi.decode(Bytes.slice(answer, 4), (int256[]));
    }

    function _toSharesDown(uint256 liquidity, uint256 liquidityHeld) private view returns (uint256) {
        return liquidity.mulDiv(totalSupply() + VIRTUAL_SHARES, liquidityHeld + 1);
    }

    function _wantsCallbacks(address account) private view returns (bool) {
        return ERC165Checker.supportsERC165InterfaceUnchecked(account, type(IDefiiCaller).interfaceId);
    }

    function _requireRecipient(address to) private view {
        if (to == address(0) || to == address(this)) revert InvalidRecipient(to);
    }

    function _requireShares(uint256 shares, uint256 sharesMin) private pure {
        if (shares < sharesMin.max(1)) revert TooFewShares(shares, sharesMin.max(1));
    }
}
